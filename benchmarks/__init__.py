"""Scripts that print the figures in the manual. Run `python -m benchmarks --help`."""
