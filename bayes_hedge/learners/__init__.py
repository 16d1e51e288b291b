"""Learning rules, their parameters, and running them in NumPy."""
