"""Measures how much of the wave function reaches the limits of the basis, and judges it at the end."""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, Evolution, OutputHook, RealArray, Series
from trecx.plugins.checks.box import check_drift, check_quiver, check_reflection, rims_of
from trecx.plugins.checks.fractions import report_fractions
from trecx.plugins.checks.partial_waves import check_highest_waves, highest_waves
from trecx.runs import RunDirectory


class Watch(OutputHook):
    """Records the norm in the box, the probability at the rim of each axis, and that in each highest partial wave."""

    name = "limits"
    unit = "1"
    spacing = np.inf

    def __init__(self, evolution: Evolution) -> None:
        self._evolution, problem = evolution, evolution.problem
        check_quiver(evolution)
        sector = problem.sector
        self._rims, self._waves = rims_of(problem), highest_waves(sector)
        products = problem.discretization.products(unscaled=True)
        self._regions = [
            sum(floor.matrix()[: sector.size, : sector.size] for floor in products.floors(factors))
            for factors in ({}, *({axis: rim.weight} for axis, rim in self._rims.items()))
        ]
        self._channels = np.array([np.ones(sector.shape[-1]), *self._waves.values()])

    def measure(self, time: float, state: ComplexArray) -> RealArray:
        array = self._evolution.problem.discretization.on_axes(state).array
        flat = array.ravel()
        inside, *at_rims = (region @ flat for region in self._regions)
        norm, *waves = self._channels @ (flat.conj() * inside).real.reshape(-1, array.shape[-1]).sum(0)
        return np.array([norm, *(np.vdot(flat, rim).real for rim in at_rims), *waves])

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:
        evolution, (norm, *columns) = self._evolution, series.all().T
        at_rims = list(zip(self._rims.values(), columns, strict=False))
        check_reflection(directory.report, at_rims)
        check_drift(evolution, series.times, norm, at_rims)
        check_highest_waves(evolution, state, dict(zip(self._waves, columns[len(at_rims) :], strict=True)))
        report_fractions(evolution, directory, state)
