"""The basis, absorber, step and momenta for an atom, and their items in an input."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise


@dataclass(frozen=True)
class Numerics:
    """In atomic units. `elements` has the rows of the radial axis up to the box, as (upper end, number, order).

    `components` are those of the field, such as "z" or "xz". Without any there is no absorber, and without
    `momenta` no propagation.
    """

    components: str
    m: int
    l_max: int
    elements: tuple[tuple[float, int, int], ...]
    tail_order: int
    tail_decay: float
    theta: float = 0
    accuracy: float = 0
    max_energy: float = 0
    momenta: int = 0
    is_real: bool = False  # whether m stands for a sine or cosine

    @property
    def box(self) -> float:
        """The radius of the unscaled region."""
        return self.elements[-1][0]

    def items(self) -> dict[str, str]:
        """All that an input for one electron needs but its hamiltonian and its initial state, keyed like overrides."""
        is_axial = self.components in ("", "z")
        is_real = self.is_real or not (is_axial or self.m or self.components in ("xy", "xyz"))
        azimuthal = ("cosSin" if is_real else "expIm") + f"[{self.m}]" * is_axial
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
        found |= {
            "Absorption:axis": "Rn",
            "Absorption:theta": f"{self.theta:.3g}",
            "Absorption:upper": f"{self.box:.12g}",
        }
        if not self.momenta:
            return found
        normals = set("xyz" if is_real or not self.m else "z") - set(self.components)
        for number, normal in enumerate([] if is_axial else sorted(normals), 1):
            found[f"BasisConstraint:kind[{number}]"] = f"mirror[{normal}]"
        return found | {
            "Operator:interaction": "+".join(f"iLaserA{j}[t]<<D/D{j.upper()}>>" for j in self.components),
            "TimePropagation:accuracy": f"{self.accuracy:.2g}",
            "Spectrum:maxEnergy": f"{self.max_energy:.4g}",
            "Spectrum:radialPoints": str(self.momenta),
            "Spectrum:iSurff": "true",
            "Spectrum:waves": "Coulomb",
            "Spectrum:plot": "total",
        }
