"""Reports and the study, on screen."""
