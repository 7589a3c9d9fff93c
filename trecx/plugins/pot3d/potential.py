"""The terms of a potential: their values, and their multipoles V(r, Ω) = Σ V_λμ(r) Y_λμ(Ω)."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
from scipy.special import legendre_p_all, roots_legendre, sph_harm_y_all

from trecx.core import (
    Array,
    ComplexArray,
    InputError,
    IntArray,
    Problem,
    RealArray,
    Settings,
    located,
    split_top_level,
)
from trecx.plugins.pot3d import Pot3d

_RADIAL = re.compile(r"\s*([+-]?)\s*radial\[")
_UNRESOLVED = 1e-4


def harmonics(l: IntArray, m: IntArray, eta: Array, phi: Array) -> ComplexArray:
    """Y_lm, along a new first axis."""
    return sph_harm_y_all(l.max(), np.abs(m).max(), np.arccos(eta), phi)[l, m]


class Radial:
    """V(|r − centre|)."""

    def __init__(self, sign: str, argument: str, settings: Settings) -> None:
        *numbers, text = split_top_level(argument)
        self.centre = np.array([settings.number(number, "length") for number in numbers])
        if len(numbers) != 3 or not np.isfinite(self.centre).all():
            raise InputError("write radial[x,y,z,V], with finite numbers and a formula V of the distance Q")
        self.distance = float(np.linalg.norm(self.centre))
        self.formula = settings.formula(f"{sign}({text})")

    def __call__(self, x: RealArray, y: RealArray, z: RealArray) -> ComplexArray:
        return self.formula(Q=np.sqrt(sum((q - q0) ** 2 for q, q0 in zip((x, y, z), self.centre, strict=True))))

    def multipoles(self, r: Array, l: IntArray, m: IntArray) -> ComplexArray:
        """2π Y*_λμ(centre) ∫ V P_λ d(cos γ). With the distance d as the variable, a Coulomb singularity cancels."""
        if not self.distance:
            return np.outer(self.formula(Q=r), np.sqrt(4 * np.pi) * (l == 0))
        x, weights = roots_legendre(l.max() + 16)
        near, far = np.abs(r - self.distance)[:, None], (r + self.distance)[:, None]
        steps = 4.0 ** np.arange(-2, np.log(far.max()) / np.log(4) + 1)  # a short range must not fall between nodes
        cuts = np.clip(np.unique([0.0, *steps, *self.formula.kinks]), near, far)
        moments = np.zeros((l.max() + 1, len(r)), complex)
        for lower, upper in zip(cuts.T[:-1], cuts.T[1:], strict=True):
            at = np.flatnonzero(upper > lower)
            half, radius = (upper - lower)[at, None] / 2, r[at, None]
            d = lower[at, None] + half * (x + 1)
            cosine = np.clip(
                ((self.distance - d) * (self.distance + d) + radius**2) / (2 * radius * self.distance), -1, 1
            )
            density = self.formula(Q=d) * d * half * weights / (radius * self.distance)
            moments[:, at] += (legendre_p_all(l.max(), cosine)[0] * density).sum(-1)
        return self._about_centre(moments, l, m)

    def continued(self, z: ComplexArray, l: IntArray, m: IntArray) -> ComplexArray:
        """The multipoles at complex radii beyond the centre, where V is smooth in cos γ."""
        if not self.distance:
            return self.multipoles(z, l, m)
        cosine, weights = roots_legendre(l.max() + 40)
        ratio = self.distance / z[:, None]
        values = self.formula(Q=z[:, None] * np.sqrt(1 + ratio**2 - 2 * ratio * cosine))
        return self._about_centre(legendre_p_all(l.max(), cosine)[0] @ (values * weights).T, l, m)

    def _about_centre(self, moments: ComplexArray, l: IntArray, m: IntArray) -> ComplexArray:
        direction = harmonics(l, m, self.centre[2] / self.distance, np.arctan2(self.centre[1], self.centre[0]))
        return 2 * np.pi * moments[l].T * direction.conj()


class Cartesian:
    """A formula in X, Y and Z."""

    def __init__(self, row: Pot3d, problem: Problem) -> None:
        if (
            len(row.quad_order) not in (2, 3)
            or any(row.quad_order[2:])
            or not 0 < min(row.quad_order[:2]) <= max(row.quad_order) <= 1000
        ):
            raise row.error("quad_order", "give the numbers of points in φ and η, at most 1000, and then 0")
        self._formula, self._row, self._report = problem.settings.formula(row.potential, "XYZ"), row, problem.report

    def __call__(self, x: RealArray, y: RealArray, z: RealArray) -> ComplexArray:
        return self._formula(X=x, Y=y, Z=z)

    def multipoles(self, r: RealArray, l: IntArray, m: IntArray) -> ComplexArray:
        counts = np.maximum(self._row.quad_order[:2], (2 * np.abs(m).max() + 8, l.max() + 8))
        values, check = (self._projected(r, l, m, *points) for points in (counts, counts * 3 // 4))
        if (error := np.abs(values - check).max() / np.sqrt(4 * np.pi)) > _UNRESOLVED:
            self._report.warn(
                "Pot3d quadrature",
                f"The angular integrals of Pot3d are uncertain by {error:.1g} a.u. Raise quadOrder, and write "
                "singular or narrow parts as radial[x,y,z,V].",
            )
        return values

    def _projected(self, r: RealArray, l: IntArray, m: IntArray, phi_count: int, eta_count: int) -> ComplexArray:
        phi, (eta, weights) = 2 * np.pi * (np.arange(phi_count) + 0.5) / phi_count, roots_legendre(eta_count)
        sine = np.sqrt(1 - eta**2)[:, None]
        directions = np.array(np.broadcast_arrays(sine * np.cos(phi), sine * np.sin(phi), eta[:, None]))
        polar = harmonics(l, m, eta, 0 * eta).real * weights
        waves = np.exp(-1j * np.outer(phi, m)) * (2 * np.pi / phi_count)
        return np.array([((self(*(radius * directions)) @ waves) * polar.T).sum(0) for radius in r])


class Potential:
    """The sum of all rows. `singularities` are the centres at which it is infinite."""

    def __init__(self, problem: Problem) -> None:
        if not problem.settings.has(Pot3d):
            raise InputError("[[Pot3d]] needs the category Pot3d, as in 'Pot3d: potential=radial[0,0,2,-1/Q]'")
        self.terms: list[Radial | Cartesian] = []
        for row in problem.settings.rows(Pot3d):
            with located(row.where("potential")):
                if row.potential.startswith("methane"):
                    raise InputError("methane is not supported: write one radial[x,y,z,V] for each nucleus")
                is_radial = "radial[" in row.potential
                self.terms += _radial_terms(row.potential, problem.settings) if is_radial else [Cartesian(row, problem)]
        self.radial = [term for term in self.terms if isinstance(term, Radial)]
        self.singularities = [term.centre for term in self.radial if not abs(term.formula(Q=1e-9)) < 1e6]

    def __call__(self, x: RealArray, y: RealArray, z: RealArray) -> ComplexArray:
        return np.sum([term(x, y, z) for term in self.terms], 0)

    def multipoles(self, z: Array, l: IntArray, m: IntArray, edge: float = np.inf) -> ComplexArray:
        """V_λμ, of shape (radii, harmonics). The radii `z` are complex beyond the scaling radius `edge`.

        A radial term about a centre well inside is continued to them. The others are taken at the real radius.
        """
        is_scaled = z.imag != 0
        r = np.where(is_scaled, edge + np.abs(z - min(edge, 1e300)), z.real)
        values = np.zeros((len(r), len(l)), complex)
        for term in self.terms:
            own = term.multipoles(r, l, m) + 0j
            if isinstance(term, Radial) and term.distance < 0.9 * edge and is_scaled.any():
                own[is_scaled] = term.continued(z[is_scaled], l, m)
            values += own
        if not np.isfinite(values).all():
            raise InputError(f"Pot3d is not finite at r = {r[~np.isfinite(values).all(1)][0]:g}, a point of the grid")
        # What vanishes by symmetry must be exactly zero, or it would couple channels.
        return np.where(np.abs(values) > 1e-12 * np.abs(values).max(1, keepdims=True), values, 0)


def _radial_terms(text: str, settings: Settings) -> Iterator[Radial]:
    position = 0
    while position < len(text):
        start = _RADIAL.match(text, position)
        rest = split_top_level(text[start.end() :], "]") if start else []
        if start is None or len(rest) < 2 or (position and not start[1]):
            raise InputError("write a sum of terms radial[x,y,z,V], with any factor inside V, or a formula in X, Y, Z")
        yield Radial(start[1], rest[0], settings)
        position = text.index("]", text.index(rest[0], start.end()) + len(rest[0])) + 1
