"""The paper's experiment in a browser: `build` its page, `serve` it, and `export` what people did."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
