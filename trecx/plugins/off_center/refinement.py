"""Lets a convergence study enlarge the off-centre bases."""

from __future__ import annotations

from trecx.core import Settings
from trecx.plugins.off_center import PolarOffCenter
from trecx.runs import Refinement


def refinement(settings: Settings) -> Refinement | None:
    return Refinement(_changed) if settings.has(PolarOffCenter) else None


def _changed(settings: Settings, level: int) -> tuple[str, dict[str, str]] | None:
    sizes = [(row.l_max + level, row.n_max + 2 * level) for row in settings.rows(PolarOffCenter)]
    if not all(0 <= l_max <= 20 and 3 <= n_max <= 40 for l_max, n_max in sizes):
        return None
    overrides = {
        f"PolarOffCenter:{name}[{number}]": str(value)
        for number, size in enumerate(sizes, 1)
        for name, value in zip(("Lmax", "Nmax"), size, strict=True)
    }
    return "; ".join(dict.fromkeys(f"Lmax={l}, Nmax={n}" for l, n in sizes)), overrides if level else {}
