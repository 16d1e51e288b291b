"""Maximum likelihood for each participant, in NumPy and SciPy alone."""
