"""A number from curves: the models, their cross-validation, and their saved form."""
