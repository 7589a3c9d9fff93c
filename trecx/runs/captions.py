"""The line of small print that says under which conditions a picture was computed."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from trecx.core.errors import InputError
from trecx.core.language.settings import Settings


def caption_of(settings: Settings, summary: Mapping[str, Any]) -> str:
    """What the plugins of the kind "caption" say."""
    with suppress(InputError):
        answers = (describe(settings, summary) for describe in settings.registry.candidates("caption").values())
        return "; ".join(filter(None, answers))
    return ""
