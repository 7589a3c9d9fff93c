"""Chooses the basis, absorber, step and momenta from the scales of the atom and the pulse."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

from trecx.core import Problem, Settings
from trecx.plugins.atoms.levels import active_level, orbital
from trecx.plugins.atoms.species import Species
from trecx.plugins.laser.api import LaserField
from trecx.plugins.shell.api import covering_grid

PARAMETERS = ("waves", "order", "box", "absorber", "step")


@dataclass(frozen=True)
class Numerics:
    """In atomic units. `elements` has the rows of the radial axis up to the box, as (upper end, number, order).

    `components` are those of the field, such as "z" or "xz". Without any there is no absorber and no spectrum.
    """

    components: str
    m: int
    l_max: int
    elements: tuple[tuple[float, int, int], ...]
    tail_order: int
    tail_decay: float
    theta: float
    accuracy: float
    max_energy: float
    momenta: int

    @property
    def box(self) -> float:
        """The radius of the unscaled region."""
        return self.elements[-1][0]

    def items(self) -> dict[str, str]:
        """All that an input for one electron needs but its hamiltonian and its initial state, keyed like overrides."""
        is_axial = self.components in ("", "z")
        azimuthal = f"expIm[{self.m}]" if is_axial else "expIm" if self.components in ("xy", "xyz") else "cosSin"
        rows: list[dict[str, object]] = [
            {"name": "Phi", "order": 1 if is_axial else 2 * self.l_max + 1, "functions": azimuthal},
            {"name": "Eta", "order": self.l_max + 1, "functions": "assocLegendre{Phi}"},
        ]
        for (lower, _, _), (upper, count, order) in pairwise([(0, 0, 0), *self.elements]):
            ends = {"lower end": f"{lower:.12g}", "upper end": f"{upper:.12g}"}
            rows.append({"name": "Rn", "order": order, "functions": "polynomial", "nElem": count, **ends})
        tail = {"functions": f"polExp[{self.tail_decay:.3g}]", "lower end": f"{self.box:.12g}", "upper end": "Infty"}
        rows.append({"name": "Rn", "order": self.tail_order, **tail})
        found = {f"Axis:{key}[{n}]": str(value) for n, row in enumerate(rows, 1) for key, value in row.items()}
        if not self.components:
            return found
        for number, normal in enumerate([] if is_axial else sorted(set("xyz") - set(self.components)), 1):
            found[f"BasisConstraint:kind[{number}]"] = f"mirror[{normal}]"
        return found | {
            "Absorption:axis": "Rn",
            "Absorption:theta": f"{self.theta:.3g}",
            "Absorption:upper": f"{self.box:.12g}",
            "Operator:interaction": "+".join(f"iLaserA{j}[t]<<D/D{j.upper()}>>" for j in self.components),
            "TimePropagation:accuracy": f"{self.accuracy:.2g}",
            "Spectrum:maxEnergy": f"{self.max_energy:.4g}",
            "Spectrum:radialPoints": str(self.momenta),
            "Spectrum:iSurff": "true",
            "Spectrum:plot": "total",
        }


def propagates(settings: Settings) -> bool:
    """Whether the input asks for a propagation, and for no eigenvalues instead."""
    solves = settings.gives("Trace") or (
        settings.gives("Eigen") and settings.as_text().get("Eigen:select[1]", "").upper() != "NONE"
    )
    return (settings.gives("Laser") or settings.gives("TimePropagation")) and not solves


def choose_numerics(settings: Settings, species: Species) -> Numerics:
    """For the input's Atom and Laser. A box or highest energy that the input gives is taken into account."""
    level = active_level(settings, species)
    state = orbital(settings, species, level)
    laser = Problem(settings).shared(LaserField)
    potential = laser(laser.sample_times(4))[0]
    components = "".join(j for j, a in zip("xyz", potential, strict=True) if a.any()) or "z"
    amplitude = sum(pulse.amplitude for pulse in laser.pulses)
    quiver = sum(pulse.amplitude / pulse.omega for pulse in laser.pulses)
    energy, momenta = covering_grid(laser, state.binding) if laser.pulses else (1, 1)
    box = round(max(25, state.radius, 20 + 2 * quiver))
    core = ((0.3, 1, 12), (2.0, 1, 14), (6.0, 1, 12))
    k = math.sqrt(2 * energy)
    elements = (*core, (box, math.ceil((box - 6) * max(1.2, k) / 11), 12))
    l_max = level.l + math.ceil(4 + 1.5 * amplitude * quiver + 5 * amplitude)
    return Numerics(
        components if laser.pulses and propagates(settings) else "",
        level.m or 0,
        l_max,
        elements,
        20,
        0.4,
        0.3,
        1e-7,
        energy,
        momenta,
    )
