"""Bare kernels with no checks and no options: the limit that the library is timed against."""
