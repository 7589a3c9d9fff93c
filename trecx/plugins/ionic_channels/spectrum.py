"""Photoelectron spectra by ionic channel, their yields, and the density matrix of the ion.

Beyond the surface the electron and the driven ion move independently. So the surface data are projected on the ion
that ends in the state J, and are then those of one electron, with the amplitude b_J(k).
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from trecx.core import ComplexArray, Evolution, InputError, Operators, Problem, RealArray, Series
from trecx.plugins.gauges.api import gauge_radius, mixed_gauge_frame
from trecx.plugins.ionic_channels.driven_ion import evolution_matrices
from trecx.plugins.ionic_channels.eigensolver import IterativeSolver
from trecx.plugins.ionic_channels.estimates import HighestWaves, report_yield
from trecx.plugins.ionic_channels.ion_state import density_matrix, momenta_for_lines, write_ion_state
from trecx.plugins.ionic_channels.space import ChannelSpace
from trecx.plugins.ionic_channels.terms import space_of
from trecx.plugins.laser.api import LaserField
from trecx.plugins.shell.api import covering_grid
from trecx.plugins.tsurff.api import Amplitudes, Frame, SphereSpectrum, Tail, surface_points
from trecx.runs import RunDirectory

NOTICEABLE_LINE = 1e-4  # of the yield
STABLE = 1e-7  # a state of smaller half-width lives for over 0.1 ns, and counts as bound


def tails(problem: Problem) -> list[Tail] | None:
    """Each ion's threshold and charge. Its multipoles beyond the surface are left out of the final waves."""
    if (space := space_of(problem)) is None:
        return None
    (radius,), charge = surface_points(problem, "Rn"), space.operators.potentials.charge
    if radius < space.grid.radius * (1 - 1e-9):
        raise InputError(f"Surface:points must lie beyond the orbitals, which end at {space.grid.radius:g}")
    return [Tail(radius, float(energy), charge, charge / radius, 0.0) for energy in space.ion_energies]


def spectrum_method(evolution: Evolution) -> ChannelSpectrum | None:
    """For a space of ionic channels."""
    space = space_of(evolution.problem)
    return ChannelSpectrum(evolution, space) if space else None


def highest_waves(evolution: Evolution) -> HighestWaves | None:
    """What the error estimate of the yield needs."""
    return evolution.problem.shared(HighestWaves) if space_of(evolution.problem) else None


class ChannelSpectrum(SphereSpectrum):
    default_view = "total"

    def __init__(self, evolution: Evolution, space: ChannelSpace) -> None:
        self._space, self._laser = space, evolution.problem.shared(LaserField)
        self._initial_energy, self._ion_evolutions = evolution.equation.energy, dict[bytes, ComplexArray]()
        self._initial = evolution.initial
        super().__init__(evolution)

    def read_outside(self, evolution: Evolution) -> tuple[list[Tail], Frame]:
        problem, row = evolution.problem, evolution.problem.settings.get(Operators)
        radius = gauge_radius(problem.settings)
        terms = sorted(term.partition(":")[0] for term in (row.interaction or "").replace(" ", "").split("+"))
        is_plain = row.hamiltonian.strip() == "[[IonicChannels]]" and terms == [
            "<1><<MixedGaugeDipole",
            "<<BoundDipole>>",
        ]
        if radius is None or not is_plain:
            raise InputError(
                "a spectrum of ionic channels needs hamiltonian=[[IonicChannels]] and "
                "interaction=<1><<MixedGaugeDipole:Rg=R>>+<<BoundDipole>>",
                row.where("interaction"),
            )
        return tails(problem) or [], mixed_gauge_frame(evolution, self, radius)

    def final_ion(self, times: RealArray, channel: int) -> ComplexArray:
        energies, dipoles = self._space.ion_energies, self._space.target.ion_dipoles
        if (key := times.tobytes()) not in self._ion_evolutions:
            self._ion_evolutions[key] = evolution_matrices(energies, dipoles, self._laser, times)
        return np.asarray(self._ion_evolutions[key][..., channel].conj() * np.exp(1j * energies[channel] * times[-1]))

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:
        self.receiver = partial(self._write, directory, 1 - abs(np.vdot(self._initial, state)) ** 2)
        super().finish(directory, series, state)

    def _write(
        self, directory: RunDirectory, lost: float, spectrum: Amplitudes, on_momenta: Callable[[RealArray], Amplitudes]
    ) -> None:
        """The yields take momenta of their own, if those of the input leave out electrons or narrow lines."""
        self.writer.write(directory, spectrum)
        with directory.report.stage("spectrum"):
            whole = spectrum
            if self._laser.pulses:
                highest, count = covering_grid(self._laser, -self._initial_energy)
                k, gap = np.linspace(0, np.sqrt(2 * highest), count + 1)[1:], np.diff(spectrum.k, prepend=0).max()
                if not (spectrum.from_zero and spectrum.k[-1] > 0.95 * k[-1] and gap < 1.1 * k[0]):
                    whole = on_momenta(k)
            matrix = density_matrix(whole, np.gradient(np.append(0, whole.k))[1:])
            if lines := self._narrow_lines(whole.k, np.trace(matrix).real):
                k, steps = momenta_for_lines(whole.k[-1], len(whole.k), lines)
                matrix = density_matrix(on_momenta(k), steps)
        write_ion_state(directory, self._space, matrix)
        report_yield(self.problem, whole, directory.summary["yield"], lost, -self._initial_energy)

    def _narrow_lines(self, grid: RealArray, ionised: float) -> list[complex]:
        """The complex momenta of the autoionising states that are populated, and decay too slowly for this grid."""
        solver = self.problem.eigensolver(self.problem.hamiltonian())
        if not (self.window.to_infinity and isinstance(solver, IterativeSolver)):
            return []
        energies, populations = solver.poles()
        k = np.sqrt(2 * (energies[:, None] - np.unique(self._space.ion_energies.round(6))))
        gap, width = np.diff(grid, prepend=0).max(), np.abs(k.imag)
        # The grid misses a line between its points, and overrates one that it hits.
        error = populations[:, None] * (1 + gap * width / np.pi / np.abs(k[..., None] - grid).min(-1) ** 2)
        is_narrow = (width < np.minimum(gap / 2, 0.05 * k.real)) & (k.real < grid[-1]) & (width * k.real > STABLE)
        return k[is_narrow & (error > NOTICEABLE_LINE * ionised)].tolist()
