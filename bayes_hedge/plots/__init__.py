"""Figures, as functions that return a matplotlib `Figure`. Most take a fit, or several of the same data."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
