"""Cells, and the numbers, times and missing marks that they spell."""
