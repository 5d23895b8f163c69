"""Grids of cells to a model, and results to pages. Knows no file format and no Excel."""
