"""A solver for time-dependent Schrödinger-like equations.

`run` runs an input and `scan` varies it, `load` reads what they wrote, and `System` opens an input for exploring.
Plugins import from `trecx.core`.
"""

TYPE_CHECKING = False  # without importing typing, during which Ctrl-C could not yet be caught

__version__ = "0.2.0"
__all__ = ["InputError", "Result", "RunError", "ScanResult", "System", "load", "run", "scan"]

if TYPE_CHECKING:
    from trecx.core import InputError, RunError
    from trecx.runs import Result
    from trecx.workflows.calls import load, run, scan
    from trecx.workflows.scan_result import ScanResult
    from trecx.workflows.system import System
else:
    _HOMES = dict.fromkeys(("load", "run", "scan"), "workflows.calls")
    _HOMES |= {"ScanResult": "workflows.scan_result", "System": "workflows.system"}

    def __getattr__(name):
        """Loads on first use, so that the command starts without NumPy."""
        if name not in __all__:
            raise AttributeError(f"module 'trecx' has no attribute '{name}'")
        from importlib import import_module

        return getattr(import_module(f"trecx.{_HOMES.get(name, 'core')}"), name)

    def __dir__():
        return [*__all__, "__version__"]
