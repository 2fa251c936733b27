"""The tests of a design, as numbers. Several analyses run them."""
