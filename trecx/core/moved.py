"""Public names of `trecx.core` whose code lies above the kernel. Only programs that ask for them here reach this."""

from importlib import import_module
from typing import Any

from trecx.core.registry import Registry

_IN_RUNS = "Curves Image Quantity Refinement Result RunDirectory SubRun density_table propagate_into read_table".split()  # noqa: SIM905
_REGISTERED = {
    "BlockSolver": ("matrix eigensolver", "blocks"),
    "divided": ("stepper wrapper", "division"),
    "skipping_empty_channels": ("stepper wrapper", "skipping"),
}


def __getattr__(name: str) -> Any:
    if name not in (*_IN_RUNS, *_REGISTERED):
        raise AttributeError(name)
    found = Registry().get(*_REGISTERED[name]) if name in _REGISTERED else getattr(import_module("trecx.runs"), name)
    return globals().setdefault(name, found)
