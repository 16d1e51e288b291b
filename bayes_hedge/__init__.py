"""Hierarchical Bayesian models of how people learn whom to trust."""

import sys

# `python -m bayes_hedge` looks in the current folder first, and would take a `random.py` there for Python's
# own. That folder goes last instead. In `__main__` it would be too late for the imports below.
if sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)] == __name__ and not sys.flags.safe_path:
    sys.path.append(sys.path.pop(0))

import lazy_loader

from bayes_hedge.support.version import __version__ as __version__

# The names in __init__.pyi load on first use, so that reading a file does not wait for PyMC.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
