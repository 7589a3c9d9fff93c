"""The dipole of all electrons, and its derivatives: v = i[H, D] and a = i[H, v] + i[dH/dt, D].

The force on the electrons would give another acceleration, since Ehrenfest's theorem fails in a truncated space.
Far from the ion the commutators do reduce to the force, so what has been absorbed adds only that of the field.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from trecx.core import ComplexArray, Evolution, InputError, RealArray
from trecx.plugins.harmonics.api import Column, Dipole, DipoleSource
from trecx.plugins.ionic_channels.space import ChannelSpace
from trecx.plugins.ionic_channels.terms import driven_directions, space_of
from trecx.plugins.laser.api import LaserField
from trecx.plugins.propagation.api import expectation


def dipole_source(evolution: Evolution) -> ChannelDipoles | None:
    """For a space of ionic channels."""
    space = space_of(evolution.problem)
    return ChannelDipoles(evolution, space) if space else None


class ChannelDipoles(DipoleSource):
    """The signs are those of one electron: −a, −v and +D."""

    def __init__(self, evolution: Evolution, space: ChannelSpace) -> None:
        problem, self._hamiltonian = evolution.problem, evolution.equation.hamiltonian
        row, self._laser = problem.settings.get(Dipole), problem.shared(LaserField)
        if (acceleration := "false" if row.acceleration is None else row.acceleration.lower()) not in (
            "",
            "true",
            "false",
        ):
            raise row.error("acceleration", "takes no operator for ionic channels")
        orders = [
            order for order, wanted in ((2, acceleration != "false"), (1, row.velocity), (0, row.length)) if wanted
        ]
        if not orders:
            raise InputError("Dipole needs at least one of acceleration, velocity and length")
        driven = driven_directions(problem)
        # A molecule on the z axis answers a field across it along z too.
        names = [name for name in "ZYX" if name in driven or (name == "Z" and space.target.nuclei[:, 1].any())]
        self._dipoles = {name: problem.operator(f"[[Dipole:{name}]]") for name in names}
        self._norm = partial(expectation, space.overlap_operator(unscaled=True))
        self._window = _window(space)
        self._gap = 1e-3 / max([1.0, *(activity.frequency for activity in problem.activities)])
        self.columns = [
            Column(order, name, -1.0 if order else 1.0, partial(self._mean, order, name))
            for order in orders
            for name in names
        ]

    def _mean(self, order: int, name: str, time: float, state: ComplexArray) -> float:
        dipole, bra, whole = self._dipoles[name], self._window * state, self._hamiltonian
        moved = dipole(state)
        if order == 0:
            return float(np.vdot(bra, moved).real)
        before, now, after = whole.weights(time + self._gap * np.arange(-1, 2))

        def applied(weights: ComplexArray, x: ComplexArray) -> ComplexArray:
            whole.flat.apply(weights, x, out := np.empty_like(x))
            return out

        image = applied(now, state)
        commuted = applied(now, moved) - (moved_image := dipole(image))
        if order == 1:
            return float(np.vdot(bra, commuted).imag)
        slope = (after - before) / (2 * self._gap)
        force = applied(now, moved_image - commuted) - dipole(applied(now, image))
        force += 1j * (applied(slope, moved) - dipole(applied(slope, state)))
        field = self._laser(np.array([time]))[1]["XYZ".index(name), 0]
        return float(field * (1 - np.vdot(bra, state).real) - np.vdot(bra, force).real)

    def measure(self, time: float, state: ComplexArray) -> list[float]:
        return [self._norm(time, state), *(column.measure(time, state) for column in self.columns)]

    def in_laboratory(self, times: RealArray, records: RealArray) -> RealArray:
        return records[:, 1:]


def _window(space: ChannelSpace) -> RealArray:
    """1 for each coefficient, but fading to 0 over the last element before the absorber."""
    basis = space.sector.bases("Rn")[0][0]
    if basis.contour is None or basis.nodes is None:
        return np.ones(space.size)
    begin, end = basis.boundaries[basis.boundaries <= basis.unscaled[1] + 1e-8][-2:]
    x = np.clip((end - basis.nodes) / (end - begin), 0, 1)
    radial = x**3 * (10 - 15 * x + 6 * x**2)
    return np.append(np.repeat(radial, space.sector.shape[-1]), np.ones(len(space.inner_energies)))
