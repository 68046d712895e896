"""Queues: which task runs next."""
