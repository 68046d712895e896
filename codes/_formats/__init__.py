"""Matrix files: one module for each format."""
