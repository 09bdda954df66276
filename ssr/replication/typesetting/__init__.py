"""Show formulas, text and figures in a notebook."""
