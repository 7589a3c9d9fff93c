"""The highest multipole in a convergence study."""

from __future__ import annotations

from trecx.core import Settings
from trecx.plugins.convergence.api import Change
from trecx.runs import Refinement

_SPELLINGS = ("Operator:multipoleOrder", "OperatorFloorEE:lambdaMax")


def multipoles(settings: Settings) -> Refinement | None:
    """The highest multipole, if the Hamiltonian has the repulsion."""
    return Refinement(_multipoles) if "[[eeInt" in settings.as_text().get("Operator:hamiltonian[1]", "") else None


def _multipoles(settings: Settings, level: int) -> Change:
    texts = settings.as_text()
    given = [item for item in _SPELLINGS if f"{item}[1]" in texts] or _SPELLINGS[:1]
    order = int(settings.number(texts.get(f"{given[0]}[1]", "4"))) + level * (2 if level > 0 else 1)
    return (str(order), dict.fromkeys(given, str(order)) if level else {}) if order >= 0 else None
