"""A sheet of cells to curves, by whichever layout it has."""
