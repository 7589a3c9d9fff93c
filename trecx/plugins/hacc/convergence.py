"""The numerical parameters of haCC in a convergence study. The basis, active space and ions are the model."""

from __future__ import annotations

from functools import partial

from trecx.core import Settings
from trecx.plugins.convergence.api import Change
from trecx.plugins.hacc import Chemistry
from trecx.runs import Refinement


def _scaled(
    field: str, name: str, factor: float, limits: tuple[float, float], settings: Settings, level: int
) -> Change:
    value = getattr(settings.get(Chemistry), field) * factor**level
    if not limits[0] <= value * (1 + 1e-9) <= limits[1]:
        return None
    category = "Molecule" if settings.gives("Molecule") else "haCC"
    return f"{value:.3g}", {f"{category}:{name}": f"{value:.6g}"} if level else {}


def virtuals(settings: Settings) -> Refinement | None:
    """The empty orbitals that supplement the grid."""
    return (
        Refinement(partial(_scaled, "virtual_energy", "virtualEnergy", 2, (0, 100)))
        if settings.has(Chemistry)
        else None
    )


def inner_states(settings: Settings) -> Refinement | None:
    """The nearly dependent inner states."""
    change = partial(_scaled, "overlap_threshold", "overlapThreshold", 0.1, (1e-11, 1e-2))
    return Refinement(change) if settings.has(Chemistry) else None
