"""The sum over a shell, checked by its own error estimates."""

from __future__ import annotations

from trecx.core import Settings
from trecx.plugins.shell.api import ShellSum


class CheckedRun(ShellSum):
    priority = 2

    @staticmethod
    def is_requested(settings: Settings) -> bool:
        return settings.gives("Atom") and ShellSum.is_requested(settings)
