"""Bytes to sheets of cells, with a module for each format."""
