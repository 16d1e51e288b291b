"""Hierarchical Bayesian models of how people learn whom to trust."""

import lazy_loader

from bayes_hedge.support.version import __version__ as __version__

# The names in __init__.pyi load on first use, so that reading a file does not wait for PyMC.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
