"""Hierarchical Bayesian models of how people learn whom to trust."""

import lazy_loader

__version__ = "0.1.0"

# The names in __init__.pyi load on first use, so that reading a file does not wait for PyMC.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
