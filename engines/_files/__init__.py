"""Model files: UAI models, evidence and marginals, and libDAI factor graphs."""
