"""Chooses the axes, absorber, gauge radius and momenta for ionic channels, from the target and the pulse."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from trecx.core import Problem, Settings
from trecx.plugins.atoms.api import stable_angle, step_accuracy
from trecx.plugins.coulomb_waves.api import remaining_error
from trecx.plugins.cross_section.api import CrossSection
from trecx.plugins.ionic_channels import IonicChannels
from trecx.plugins.ionic_channels.target import IonModel
from trecx.plugins.laser.api import LaserField
from trecx.plugins.shell.api import Scales, covering_grid
from trecx.plugins.tsurff.api import Spectrum

ORDER, ORDER_AT_NUCLEI, LONGEST_ELEMENT = 14, 9, 9.0
BOX_FOR_LEVELS, LEAST_BOX = 40, 24
COULOMB_WAVE_ERROR = 0.005
Row = tuple[float, int, int]  # upper end, number of elements, order


def channel_items(settings: Settings, model: IonModel, finer: Mapping[str, float] | None = None) -> dict[str, str]:
    """All that an input for this model needs but the model's own category, keyed like overrides.

    `finer` has the levels by which waves, order, box, absorber, step and momenta are to be refined.
    """
    choice, given = _Choice(settings, model, defaultdict(float, finer or {})), settings.as_text()
    if settings.gives("Eigen") and given.get("Eigen:select[1]", "").upper() != "NONE":
        items = choice.for_levels()
    elif settings.gives("CrossSection"):
        items = choice.for_cross_section()
    else:
        items = choice.for_pulse() if settings.gives("Laser") else choice.for_levels()
    return items | {"Operator:hamiltonian": "[[IonicChannels]]"}


class _Choice:
    """The orbitals end at `radius`, which is also the gauge radius."""

    def __init__(self, settings: Settings, model: IonModel, finer: Mapping[str, float]) -> None:
        self._settings, self._model, self._finer = settings, model, finer
        self._radius = math.ceil(settings.peek(IonicChannels, "radius") or model.radius)
        self._half_length = float(np.abs(model.nuclei[:, 1]).max())
        self._m = max(abs(ion.m) for ion in model.ions)

    def for_levels(self) -> dict[str, str]:
        """Rydberg states up to l = 4, with all m, so that each level has its degeneracy."""
        l_max = self._l_max(4, 0)
        return self._axes(l_max, min(l_max, self._m + 4), self._box(BOX_FOR_LEVELS), 0, None)

    def for_cross_section(self) -> dict[str, str]:
        row, binding = self._settings.get(CrossSection), self._model.binding
        highest = row.max_energy or (row.min_energy or binding) + 42 * self._settings.unit("eV")
        k = math.sqrt(2 * max(highest - binding, 0))
        is_across = self._half_length and row.polarisation != "z"
        items = self._axes(self._l_max(1, k), self._m + bool(is_across), self._box(LEAST_BOX), k, 0.4)
        return items | {"BasisConstraint:kind": "ionM[mirror]" if is_across else "ionM"}

    def for_pulse(self) -> dict[str, str]:
        settings, binding, finer = self._settings, self._model.binding, self._finer
        laser = Problem(settings).shared(LaserField)
        scales, wanted = Scales.of(laser), settings.peek(Spectrum, "max_energy")
        covered, potential = covering_grid(laser, binding)[0], scales.potential
        highest, momenta = covering_grid(laser, binding, wanted or covered * 1.3 ** max(finer["momenta"], 0))
        k = math.sqrt(2 * max(2 * scales.photon - binding, 0) + 5 * potential**2)
        box = max(LEAST_BOX, 1.5 * scales.quiver + self._radius)
        while scales.quiver and remaining_error(scales.quiver, potential / scales.quiver, box, 1) > COULOMB_WAVE_ERROR:
            box *= 1.03
        # Beyond the waves of velocity gauge, the phase between the gauges adds A times the gauge radius.
        l_max = self._l_max(3 + 0.65 * potential * scales.quiver + potential * (8 + 1.3 * self._radius), k)
        m_max = self._m if scales.components == "z" else min(l_max, self._m + l_max - self._l_max(0, None))
        constraint = "ionM" if scales.components == "z" else "" if "y" in scales.components else "ionM[mirror]"
        if settings.gives("Initial"):  # a constraint would leave parts of other symmetries among the excited states
            constraint, m_max = "", min(l_max, max(m_max, self._m + 2))
        accuracy = max(step_accuracy(laser, binding) / 10 ** (1 + finer["step"]), 1e-13)
        items = self._axes(l_max, m_max, self._box(box), k, stable_angle(scales))
        items |= {"BasisConstraint:kind": constraint} if constraint else {}
        return items | {
            "Operator:interaction": f"<1><<MixedGaugeDipole:Rg={self._radius}>>+<<BoundDipole>>",
            "TimePropagation:method": "channelIMEX",
            "TimePropagation:accuracy": f"{accuracy:.2g}",
            "Spectrum:maxEnergy": f"{highest:.4g}",
            "Spectrum:radialPoints": str(min(round(momenta * 1.4 ** max(finer["momenta"], 0)), 100_000)),
            "Spectrum:iSurff": "true",
            "Spectrum:waves": "Coulomb",
            "Spectrum:plot": "total",
        }

    def _l_max(self, added: float, k: float | None) -> int:
        """`added` to that of the holes, and enough for an electron of momentum k at the nuclei."""
        at_nuclei = 8 + 2 * k * self._half_length if self._half_length and k is not None else 0
        waves = max(added, at_nuclei - self._model.highest_l) * 1.2 ** self._finer["waves"]
        return self._model.highest_l + math.ceil(waves)

    def _box(self, wanted: float) -> float:
        if given := self._settings.as_text().get("Absorption:upper[1]"):
            return max(self._settings.number(given, "length"), self._radius)
        return math.ceil(max(wanted * 1.35 ** max(self._finer["box"], 0), self._radius + 8))

    def _axes(self, l_max: int, m_max: int, box: float, k: float, theta: float | None) -> dict[str, str]:
        """With an absorber of this angle, if there is one."""
        rows: list[dict[str, object]] = [
            {"name": "Vec", "order": len(self._model.ions)},
            {"name": "Phi", "order": 2 * m_max + 1, "functions": "cosSin"},
            {"name": "Eta", "order": l_max + 1, "functions": "assocLegendre{Phi}"},
        ]
        for (lower, _, _), (upper, count, order) in pairwise([(0.0, 0, 0), *self._elements(box, k)]):
            ends = {"lower end": f"{lower:.12g}", "upper end": f"{upper:.12g}"}
            order += max(round(1.5 * self._finer["order"]), -2)
            rows.append({"name": "Rn", "order": order, "functions": "polynomial", "nElem": count, **ends})
        count = min(round(24 * max(1, 0.3 / (theta or 1)) ** 0.5 * 1.4 ** self._finer["absorber"]), 120)
        decay = max(0.3, 0.4 * k * math.sin(theta or 0))
        ends = {"lower end": f"{box:.12g}", "upper end": "Infty"}
        rows.append({"name": "Rn", "order": count, "functions": f"polExp[{decay:.3g}]", **ends})
        items = {f"Axis:{key}[{n}]": str(value) for n, row in enumerate(rows, 1) for key, value in row.items()}
        absorber = {"Absorption:axis": "Rn", "Absorption:theta": str(theta), "Absorption:upper": f"{box:.12g}"}
        return items | (absorber if theta else {})

    def _elements(self, box: float, k: float) -> list[Row]:
        """They grow away from each nucleus, up to equal ones that resolve the momentum k."""
        width, radius = min(LONGEST_ELEMENT, (ORDER - 1) / (0.85 * k + 0.5)), self._radius
        ends = [end for end in _near_nuclei(self._model.nuclei.tolist()) if end < 0.9 * radius]
        order = ORDER_AT_NUCLEI if self._half_length else ORDER
        rows: list[Row] = [(b, math.ceil((b - a) / width * 1.5), order) for a, b in pairwise([0.0, *ends])]
        rows.append((radius, math.ceil((radius - max(ends, default=0)) / width * 1.1), ORDER))
        return rows + [(box, math.ceil((box - radius) / width), ORDER)] * (box > radius)


def _near_nuclei(nuclei: Sequence[Sequence[float]]) -> list[float]:
    """A nucleus off the centre puts a kink into each partial wave, so it lies on a boundary."""
    radii = sorted({float(f"{abs(z):.12g}") for _, z in nuclei if z})
    ends = [*radii, *([radii[-1] + 1.2] if radii else [])]
    for charge, z in nuclei:
        if z:
            wanted = [abs(z) - 0.3, abs(z) + 0.3] if charge > 2 else []
        else:
            count = math.ceil(math.log(2 * charge) / math.log(4))
            wanted = np.geomspace(2 / charge, 4, count + 1).tolist()
        for end in wanted:
            if end > 0 and all(abs(end - other) > 0.1 * min(end, 1.5) for other in [0.0, *ends]):
                ends.append(float(f"{end:.3g}"))
    return sorted([*ends, *([max(ends) + 2] if max(ends) < 3.5 else [])])
