"""Is the box large enough for the field, does the wave hit a wall, and is lost norm really absorbed?"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trecx.core import ComplexArray, Evolution, Operators, Problem, RealArray, Report, coordinate_of
from trecx.plugins.laser.api import LaserField

BOX_PER_QUIVER = 1.5
RIM_SHARE = 0.15
NOTICEABLE_AT_WALL = 1e-5
NOTICEABLE_DRIFT = 1e-7
NOTICEABLE_DRIFT_WITHOUT_ABSORBER = 1e-5
FASTEST_ELECTRON = 30.0

# How far from the centre a point at coordinate 1 is, at least.
_REACH = {"X": 1.0, "Y": 1.0, "Z": 1.0, "Rn": 1.0, "R": 1.0, "Rho": 1.0, "PXi": 0.5, "PEta": 0.5}


@dataclass(frozen=True)
class Rim:
    """The outermost part of an axis's unscaled region, at the `ends` that are not an origin."""

    axis: str
    ends: tuple[float, ...]
    width: float
    absorbs: bool

    def weight(self, z: ComplexArray) -> RealArray:
        return np.asarray(1.0 * (np.abs(z.real[..., None] - np.array(self.ends)).min(-1) < self.width))


def rims_of(problem: Problem) -> dict[str, Rim]:
    rims = {}
    for axis in problem.sector.axes:
        if not axis.coordinate.floor or axis.coordinate.periodic:
            continue
        first, *_, last = axis.boundaries
        lower, upper = axis.contour.unscaled if axis.contour else (first, last)
        lower, upper = max(lower, first), min(upper, last)
        if math.isfinite(upper - lower):
            limits = (axis.coordinate.lower, axis.coordinate.upper)
            if ends := tuple(end for end in (lower, upper) if end not in limits):
                rims[axis.name] = Rim(axis.name, ends, RIM_SHARE * (upper - lower) / len(ends), bool(axis.contour))
    return rims


def quiver_amplitude(evolution: Evolution) -> float:
    """How far the field carries an electron that starts at rest: max |∫A dt|."""
    laser, schedule = evolution.problem.shared(LaserField), evolution.schedule
    times = laser.sample_times(48)
    times = times[(times >= schedule.begin) & (times <= schedule.end)]
    potential = laser(times)[0]
    excursion = np.cumsum((potential[:, 1:] + potential[:, :-1]) * np.diff(times) / 2, 1)
    return float(np.linalg.norm(excursion, axis=0).max(initial=0))


def check_quiver(evolution: Evolution) -> None:
    radii = {
        rim: _REACH[coordinate_of(axis)] * min(filter(None, map(abs, rim.ends)), default=math.inf)
        for axis, rim in rims_of(evolution.problem).items()
        if coordinate_of(axis) in _REACH and (rim.absorbs or evolution.equation.energy < 0)
    }
    if not radii or len(evolution.equation.operator.factors) == 1:
        return
    rim = max(radii, key=lambda rim: radii[rim])  # in a model, any axis may be that of the polarisation
    if (quiver := quiver_amplitude(evolution)) > radii[rim]:
        reach = _REACH[coordinate_of(rim.axis)]
        advised = 5 * math.ceil(BOX_PER_QUIVER * quiver / reach / 5)
        evolution.problem.report.warn(
            "quiver",
            f"The quiver amplitude {quiver:.4g} is larger than the box, whose radius is {radii[rim]:g}. The field "
            f"drives electrons {'through the absorber' if rim.absorbs else 'into the wall'} and back, so yields can "
            f"be far off. Extend {'the unscaled region of ' * rim.absorbs}{rim.axis} to about {advised}.",
        )


def check_reflection(report: Report, at_rims: Sequence[tuple[Rim, RealArray]]) -> None:
    for rim, probability in at_rims:
        # A state that touches the wall from the start is meant to be confined by it.
        if not rim.absorbs and probability.max() > max(NOTICEABLE_AT_WALL, 1e3 * probability[0]):
            report.warn(
                "reflection",
                f"Up to {probability.max():.2g} of the probability came near the end of {rim.axis}, which has no "
                "absorber and reflects it. Add an Absorption, or make the axis longer.",
            )


def check_drift(
    evolution: Evolution, times: RealArray, norm: RealArray, at_rims: Sequence[tuple[Rim, RealArray]]
) -> None:
    """What is absorbed has to cross a rim first, so any greater loss is an error of the steps."""
    problem, equation = evolution.problem, evolution.equation
    absorbing = [(rim, probability) for rim, probability in at_rims if rim.absorbs]
    is_watched = len(absorbing) == sum(axis.contour is not None for axis in problem.sector.axes)
    crossed = sum(FASTEST_ELECTRON / rim.width * probability.max() * np.ptp(times) for rim, probability in absorbing)
    noticeable, loss = NOTICEABLE_DRIFT if absorbing else NOTICEABLE_DRIFT_WITHOUT_ABSORBER, norm[0] - norm[-1]
    if is_watched and not equation.sources and loss > noticeable + crossed and _is_hermitian(evolution):
        problem.report.warn(
            "drift",
            f"The norm fell by {loss:.2g} although nothing reached an absorber. This is an error of the time steps, "
            f"not ionisation. Make {'fixStep' if evolution.schedule.fixed_step else 'accuracy'} smaller.",
        )


def _is_hermitian(evolution: Evolution) -> bool:
    """Whether the equation keeps the norm inside the box, unlike one with an imaginary potential."""
    problem, schedule = evolution.problem, evolution.schedule
    probe, slots = np.zeros(problem.size, complex), problem.discretization.slots()
    probe[slots] = np.exp(2j * np.pi * np.random.default_rng(0).random(len(slots)))
    row, time = problem.settings.get(Operators), schedule.begin + 0.47 * (schedule.end - schedule.begin)
    texts = filter(None, (row.hamiltonian, row.interaction))
    value = sum(complex(np.vdot(probe, problem.operator(text, unscaled=True)(probe, time))) for text in texts)
    return bool(abs(value.imag) <= 1e-12 * (abs(value) + len(slots)))
