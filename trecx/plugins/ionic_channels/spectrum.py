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
from trecx.plugins.ionic_channels.estimates import HighestWaves, report_with_estimates, reported_yield
from trecx.plugins.ionic_channels.ion_state import density_matrix, write_ion_state
from trecx.plugins.ionic_channels.lines import Quadrature, with_lines, write_lines
from trecx.plugins.ionic_channels.space import ChannelSpace
from trecx.plugins.ionic_channels.terms import space_of
from trecx.plugins.laser.api import LaserField
from trecx.plugins.shell.api import covering_grid
from trecx.plugins.tsurff.api import Amplitudes, Frame, SphereSpectrum, Tail, surface_points
from trecx.runs import RunDirectory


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
        self._ion_evolutions = dict[bytes, ComplexArray]()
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
        self.receiver = partial(self._write, directory, state)
        super().finish(directory, series, state)

    def _write(
        self,
        directory: RunDirectory,
        state: ComplexArray,
        spectrum: Amplitudes,
        on_momenta: Callable[[RealArray], Amplitudes],
    ) -> None:
        """The yields take momenta of their own, if those of the input leave out electrons or narrow lines."""
        self.writer.write(directory, spectrum)
        with directory.report.stage("spectrum"):
            whole = spectrum
            if self._laser.pulses:
                highest, count = covering_grid(self._laser, -self._evolution.equation.energy)
                k, gap = np.linspace(0, np.sqrt(2 * highest), count + 1)[1:], np.diff(spectrum.k, prepend=0).max()
                if not (spectrum.from_zero and spectrum.k[-1] > 0.95 * k[-1] and gap < 1.1 * k[0]):
                    whole = on_momenta(k)
            resolved = plain = Quadrature(whole, np.gradient(np.append(0, whole.k))[1:])
            solver = self.problem.eigensolver(self.problem.hamiltonian())
            if self.window.to_infinity and isinstance(solver, IterativeSolver):
                resolved = with_lines(plain, on_momenta, solver, state, np.unique(self._space.ion_energies.round(9)))
        if resolved.spectrum is not whole:
            write_lines(directory, plain, resolved, self.problem.settings.unit("eV"))
        write_ion_state(directory, self._space, density_matrix(resolved.spectrum, resolved.steps))
        with directory.report.stage("error estimates"):
            lost = 1 - abs(np.vdot(self._evolution.initial, state)) ** 2
            ionised = reported_yield(whole, directory.summary["yield"], lost, resolved.unresolved)
            report_with_estimates(self._space, self._evolution, ionised)
