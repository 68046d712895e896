"""Policies: what a task is, and its priority."""
