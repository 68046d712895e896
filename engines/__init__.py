"""Belief propagation on any discrete model."""
