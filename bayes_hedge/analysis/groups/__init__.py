"""Group-level estimates, differences between conditions, and how far the priors decide them."""
