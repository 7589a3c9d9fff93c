"""The dipole operators that the input asks for, and from their expectation values the motion in the laboratory.

With n electrons, ψ_velocity = exp(iΛ) ψ and F = dA/dt:  v = ⟨p⟩ + ⟨∇Λ⟩ − nA,  a = −⟨∇V⟩ − nF.
"""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from trecx.core import ComplexArray, Evolution, InputError, Problem, RealArray, located, split_top_level
from trecx.plugins.gauges.api import (
    Gauge,
    LaserGauge,
    directions,
    gauge_radius,
    particle_count,
    phase_gradient,
    read_gauge,
    spatial_axes,
    to_laboratory,
)
from trecx.plugins.harmonics import Dipole
from trecx.plugins.harmonics.force import PotentialGradient, sign_of
from trecx.plugins.propagation.api import Observable, expectation

Measure = Callable[[float, ComplexArray], float]

_DEFINITION = re.compile(r"(?:DipAcc([XYZ])\s*:)?(.*<.*)")


@dataclass(frozen=True)
class Column:
    """`measure` is `sign` times the electron's ⟨r⟩, ⟨p⟩ or −⟨∇V⟩. `order` counts the derivatives by time."""

    order: int
    component: str
    sign: float
    measure: Measure

    @property
    def name(self) -> str:
        """Such as DipAccZ."""
        return f"Dip{('Len', 'Vel', 'Acc')[self.order]}{self.component}"


class DipoleSource(ABC):
    """What gives the `columns` of the files dipoles and harmonics_expec."""

    columns: list[Column]

    @abstractmethod
    def measure(self, time: float, state: ComplexArray) -> list[float]:
        """A record, which begins with the norm in the box."""

    @abstractmethod
    def in_laboratory(self, times: RealArray, records: RealArray) -> RealArray:
        """The columns from the records, independent of gauge and frame."""


def dipoles_of(evolution: Evolution) -> DipoleSource:
    """Made once, for the table of expectation values and for the spectrum."""
    made: list[DipoleSource] = evolution.problem.shared(_cache)
    if not made:
        with located(evolution.problem.settings.get(Dipole).where()):
            offers = (make(evolution) for make in evolution.problem.registry.all("dipole source").values())
            made.append(next(filter(None, offers), None) or Dipoles(evolution))
    return made[0]


def _cache(problem: Problem) -> list[DipoleSource]:
    return []


def observables(evolution: Evolution) -> list[Observable]:
    columns = dipoles_of(evolution).columns if evolution.problem.settings.has(Dipole) else []
    return [Observable([column.name], column.measure, -50) for column in columns]


class Dipoles(DipoleSource):
    def __init__(self, evolution: Evolution) -> None:
        self._problem = problem = evolution.problem
        self._directions, row = directions(problem), problem.settings.get(Dipole)
        if not self._directions:
            raise InputError(f"there is no dipole for the axes {', '.join(problem.sector.names)}")
        self._electrons = particle_count(spatial_axes(problem))
        # The signs of <<DipVelZ>> and <<DipAccZ>>, which are reversed on a single axis.
        sign = 1.0 if len(spatial_axes(problem)) == 1 else -1.0
        components, self.columns = self._components(evolution), list[Column]()
        if row.acceleration is not None and row.acceleration.lower() != "false":
            with located(row.where("acceleration")):
                self.columns += self._accelerations(row.acceleration, components, sign, evolution.initial)
        for name in components * row.velocity:
            momentum = self._mean(f"{-sign}*i{self._directions[name].gradient}")
            self.columns.append(Column(1, name, sign, momentum))
        self.columns += [Column(0, n, 1.0, self._mean(self._directions[n].position)) for n in components * row.length]
        if not self.columns:
            raise InputError("Dipole needs at least one of acceleration, velocity and length")
        self._gauge = self._read_gauge(evolution)
        is_mixed = row.velocity and 0 < self._gauge.radius < math.inf
        self._phase_gradients = {
            name: self._mean(phase_gradient(problem, self._gauge.radius, name)) for name in components * is_mixed
        }
        self._norm = partial(expectation, problem.discretization.overlap_operator(unscaled=True))

    def _mean(self, text: str) -> Measure:
        return partial(expectation, self._problem.operator(text, unscaled=True))

    def _components(self, evolution: Evolution) -> list[str]:
        used = " ".join(name for factor in evolution.equation.hamiltonian.factors for name in factor.parameters)
        coupled = "".join(re.findall(r"(?:iLaserA|LaserF)([xyz0])\[", used)).replace("0", "z").upper()
        coupled += "ZX" if "dTheta" in used else ""
        every = [name for name in "ZYX" if name in self._directions]
        is_mixed = gauge_radius(self._problem.settings) is not None
        return every if is_mixed else [name for name in every if name in coupled] or every

    def _accelerations(self, text: str, components: list[str], sign: float, state: ComplexArray) -> list[Column]:
        given = {}
        for entry in split_top_level(text) if text.lower() not in ("", "true") else ():
            match = _DEFINITION.fullmatch(entry)
            if not match or (name := match[1] or components[0]) not in components or name in given:
                labels = ", ".join(f"DipAcc{one}" for one in components)
                raise InputError(f"write acceleration alone, or as label:operator with each of {labels} at most once")
            force = self._problem.operator(match[2], unscaled=True)
            own_sign = -sign_of(self._problem, force, self._directions[name], state)
            given[name] = Column(2, name, own_sign, partial(expectation, force))
        return [
            given.get(name)
            or Column(2, name, sign, partial(_times, -sign, PotentialGradient(self._problem, self._directions[name])))
            for name in components
        ]

    def _read_gauge(self, evolution: Evolution) -> Gauge:
        if (gauge := read_gauge(evolution, self._problem.discretization.slots())) is not None:
            return gauge
        used = " ".join(name for factor in evolution.equation.hamiltonian.factors for name in factor.parameters)
        is_length = "iLaserA" not in used
        if any(column.order for column in self.columns):
            self._problem.report.warn(
                "dipole gauge",
                "The interaction is no dipole coupling of a known form. The velocity and the acceleration assume the "
                f"laser in {'length' if is_length else 'velocity'} gauge and no other force that depends on time. "
                "Compare with the length form.",
            )
        return LaserGauge(evolution, math.inf if is_length else 0.0)

    def measure(self, time: float, state: ComplexArray) -> list[float]:
        """The norm, the columns, and ⟨∇Λ⟩ in mixed gauge."""
        measures: list[Measure] = [self._norm, *(one.measure for one in self.columns), *self._phase_gradients.values()]
        return [measure(time, state) for measure in measures]

    def in_laboratory(self, times: RealArray, records: RealArray) -> RealArray:
        """The columns, with the terms of the field that make them independent of gauge and frame."""
        gauge, count = self._gauge, len(self.columns)
        signs = np.array([column.sign for column in self.columns])
        places = [column.order for column in self.columns], ["XYZ".index(c.component) for c in self.columns]
        motion = np.zeros((len(times), 3, 3))
        motion[:, places[0], places[1]] = signs * records[:, 1 : 1 + count]
        if gauge.rotates:
            motion = np.stack([to_laboratory(vectors, gauge.angle(times)) for vectors in motion.swapaxes(0, 1)], 1)
        if gauge.radius == math.inf:
            motion[:, 1] += self._electrons * records[:, :1] * gauge.shift(times)
        motion[:, 1, ["XYZ".index(name) for name in self._phase_gradients]] += records[:, 1 + count :]
        motion[:, 1] -= self._electrons * gauge.potential(times)
        gap = 1e-3 / max([1.0, *(activity.frequency for activity in self._problem.activities)])
        motion[:, 2] -= self._electrons * (gauge.potential(times + gap) - gauge.potential(times - gap)) / (2 * gap)
        return np.asarray(signs * motion[:, places[0], places[1]])


def _times(factor: float, measure: Measure, time: float, state: ComplexArray) -> float:
    return factor * measure(time, state)
