"""An input under further overrides."""

from __future__ import annotations

from collections.abc import Mapping

from trecx.core.language.settings import Settings


def changed(settings: Settings, overrides: Mapping[str, str]) -> Settings:
    """The new overrides take effect after the present ones."""
    merged = {key: text for key, text in settings.overrides.items() if key not in overrides} | dict(overrides)
    origin = settings.source, settings.folder, settings._stored_files, settings.language
    return Settings(settings.text, settings.registry, merged, *origin)
