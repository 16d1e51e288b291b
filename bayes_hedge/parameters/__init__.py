"""Parameters and priors as plain data."""
