"""From a sheet of cells to its schema: which column is what, and how its cells are written."""
