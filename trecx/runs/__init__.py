"""Run directories: writing them, checkpoints, reading them, and charts. The public names are those in __init__.pyi."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
