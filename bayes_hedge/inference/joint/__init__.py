"""The joint method: NUTS on the PyMC model, for any number of pooled parameters."""
