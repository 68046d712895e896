"""Error-rate sweeps: running them, storing their counts, and showing them."""
