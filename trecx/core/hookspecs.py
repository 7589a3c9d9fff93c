"""The one hook through which every plugin announces what it provides."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

import pluggy

API_VERSION = 1

hookimpl = pluggy.HookimplMarker("trecx")
hookspec = pluggy.HookspecMarker("trecx")


class Register(Protocol):
    def __call__(self, kind: str, name: str, target: object, summary: str = "", *, order: float = 100,
                 when: Callable[[Any], object] | None = None) -> None:  # fmt: skip
        """Provide `target` as the `kind` called `name`.

        A target of the form "module:attribute" is imported on first use; ".module" is relative to the plugin.
        The targets of a kind are listed and asked by increasing `order`. One is not asked, nor imported, for an input
        for which `when(settings)` is false.
        """


@hookspec
def trecx_register(register: Register) -> None:
    """Call `register` once for each thing the plugin provides. docs/reference/hooks.md lists the kinds."""
