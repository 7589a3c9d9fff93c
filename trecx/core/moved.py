"""Public names of `trecx.core` whose code lies above the kernel. Only programs that ask for them here reach this."""

from importlib import import_module
from typing import Any

from trecx.core.registry import Registry

_ABOVE = {
    "trecx.maps": "GridMap floor_values",
    "trecx.runs": "Curves Image Quantity Refinement Result RunDirectory SubRun density_table propagate_into read_table",
}
_REGISTERED = {
    "BlockSolver": ("matrix eigensolver", "blocks"),
    "divided": ("stepper wrapper", "division"),
    "skipping_empty_channels": ("stepper wrapper", "skipping"),
}


def __getattr__(name: str) -> Any:
    if name in _REGISTERED:
        return Registry().get(*_REGISTERED[name])
    for module, names in _ABOVE.items():
        if name in names.split():
            return getattr(import_module(module), name)
    raise AttributeError(name)
