"""The kernel. Its public names, the plugin API, are those in __init__.pyi; all its submodules are private.

Names load on first use, so that registering a plugin does not import NumPy, SciPy or numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
