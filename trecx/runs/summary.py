"""The file summary.json. That of a completed run holds checksums of itself and of the run's text tables."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from trecx.runs.checksums import DamageError, json_checksum, text_checksum
from trecx.runs.files import check_version
from trecx.runs.source import RUN_FORMAT
from trecx.runs.text_file import read_bytes

SUMMARY = "summary.json"


def summary_text(summary: Mapping[str, Any], tables: Mapping[str, Path] | None) -> str:
    """With `tables`, by name, it has checksums."""
    entries = json.loads(json.dumps(_plain(dict(summary))))
    if tables is not None:
        entries["checksums"] = {name: text_checksum(path) for name, path in tables.items()}
        entries["checksum"] = f"{json_checksum(entries):08x}"
    return json.dumps(entries, indent=1, ensure_ascii=False) + "\n"


def read_summary(directory: Path) -> dict[str, Any]:
    """Empty if there is none."""
    path = directory / SUMMARY
    if not path.exists():
        return {}
    try:
        summary = dict(json.loads(read_bytes(path)))
    except (ValueError, TypeError):
        raise DamageError(path, "it is not valid JSON") from None
    check_version(summary.get("format"), RUN_FORMAT, path)
    is_sealed = summary.get("status") == "completed" and summary.keys() & {"checksum", "checksums"}
    if is_sealed and summary.get("checksum") != f"{json_checksum(summary):08x}":
        raise DamageError(path, "the checksum fails for its entries")
    return summary


def verify_table(directory: Path, name: str, summary: Mapping[str, Any]) -> None:
    """Raises if a text file of a completed run is not as it was written."""
    expected, path = summary.get("checksums", {}).get(name), directory / name
    if expected is not None and path.exists() and text_checksum(path) != expected:
        raise DamageError(path, "the checksum fails for its text (a copy under another name may be edited)")


def _plain(value: Any) -> Any:
    """JSON has no arrays, complex numbers or NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, complex):
        value = [value.real, value.imag]
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
