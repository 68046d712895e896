"""Parity-check matrices: constructions, standards, files, encoders and analysis."""
