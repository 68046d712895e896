"""Ways to build a parity-check matrix."""
