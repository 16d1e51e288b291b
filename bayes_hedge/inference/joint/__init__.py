"""The joint method: NUTS on the PyMC model."""
