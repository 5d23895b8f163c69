"""From grids of cells to a model, with every problem placed at its cell."""
