"""Keeps the start short: a small run spends a quarter of its time on imports."""

import ast
import importlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path

import lazy_loader


def on_first_use(api: str) -> Callable[[str], object]:
    """The `__getattr__` of a plugin's `api`. It does the imports under `if TYPE_CHECKING:`, each when it is needed."""
    module = sys.modules[api]

    def fetch(name: str) -> object:
        if name not in vars(module).get("__all__", ()):
            raise AttributeError(f"{api} does not offer {name}")
        home, original = _homes(str(module.__file__))[name]
        return getattr(importlib.import_module(home, module.__package__), original)

    return fetch


@cache
def _homes(file: str) -> dict[str, tuple[str, str]]:
    return {
        alias.asname or alias.name: ("." * line.level + (line.module or ""), alias.name)
        for block in ast.parse(Path(file).read_bytes()).body
        if isinstance(block, ast.If)
        for line in block.body
        if isinstance(line, ast.ImportFrom)
        for alias in line.names
    }


def start_lightly() -> None:
    """For the processes of our own commands that compute."""
    import numpy as np

    bytes(16_000_000)  # once glibc has freed such a block, it reuses smaller ones instead of mapping them afresh
    # SciPy touches every name of NumPy, which would load a Fortran parser and unittest.
    for name in {"f2py", "testing"} - vars(np).keys():
        setattr(np, name, lazy_loader.load(f"numpy.{name}", suppress_warning=True))
