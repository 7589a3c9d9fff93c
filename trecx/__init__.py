"""A solver for time-dependent Schrödinger-like equations. Plugins import from `trecx.core`."""

__version__ = "0.1.0"
