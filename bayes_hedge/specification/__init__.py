"""A learner with its priors, hierarchy and covariates; its PyMC model; what a design can identify."""
