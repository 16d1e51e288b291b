"""Which model is best: a module for each criterion."""
