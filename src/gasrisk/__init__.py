"""Where a city's gas pipes could kill someone, and how likely that is.

The whole public API is listed in ``__init__.pyi``. Names load on first use, so that ``gasrisk --help`` stays quick.
"""

import lazy_loader as _lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
