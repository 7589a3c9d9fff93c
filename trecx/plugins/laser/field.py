"""The sum of all pulses, and the prefactors that couple it to operators."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from trecx.core import Activity, Array, Drive, Problem, RealArray, located, split_name
from trecx.plugins.laser import Laser
from trecx.plugins.laser.shapes import Pulse

COMPONENTS = "xyz"
_MOST_REMEMBERED = 10_000  # times
_NOTHING_KNOWN = b"", np.zeros((2, 3, 0))


def _plane(row: Laser) -> Array:
    """Major axis − i·minor axis, so that the real part of signal times this is the vector."""
    theta, alpha, turn = np.radians([row.polar_angle, row.azimuth_angle, row.ellip_ang])
    major = np.array([np.sin(theta) * np.cos(alpha), np.sin(theta) * np.sin(alpha), np.cos(theta)])
    across = np.array([np.cos(theta) * np.cos(alpha), np.cos(theta) * np.sin(alpha), -np.sin(theta)])
    axes = np.array([major, np.cos(turn) * across + np.sin(turn) * np.cross(major, across)])
    axes[np.abs(axes) < 1e-14] = 0  # cos 90° is zero, so that an absent component stays absent
    return np.asarray(axes[0] - 1j * axes[1])


class LaserField(Drive):
    """Get it with `problem.shared(LaserField)`. Without a `Laser` in the input it is zero."""

    _latest = _NOTHING_KNOWN

    def __init__(self, problem: Problem) -> None:
        self.rows = problem.settings.rows(Laser)
        self.pulses: list[Pulse] = []
        for number, row in enumerate(self.rows):
            with located(row.where("shape")):
                self.pulses.append(
                    problem.registry.get("pulse shape", split_name(row.shape)[0])(problem.settings, number)
                )
        self._planes = [_plane(row) for row in self.rows]
        self.activities = [Activity(pulse.begin, pulse.end, pulse.top_frequency) for pulse in self.pulses]
        # A frame that follows the field comes to rest smoothly where that fades away and has no direction.
        faint = 1e-4 * min((pulse.amplitude for pulse in self.pulses if pulse.amplitude), default=0.0)
        table = _parameters(faint, faint * min((pulse.omega for pulse in self.pulses), default=0.0))
        self.parameters = {f"{name}[t]": partial(self._parameter, function) for name, function in table.items()}

    @property
    def ponderomotive_energy(self) -> float:
        """Up = Σ A₀²/4, over the pulses."""
        return sum(pulse.amplitude**2 / 4 for pulse in self.pulses)

    def __call__(self, times: RealArray) -> tuple[RealArray, RealArray]:
        """A and F = dA/dt, each of shape (3, times) in the order x, y, z."""
        # The time factors of an operator ask for the same times, one after the other.
        known, values = self._latest
        if known != (key := np.asarray(times, float).tobytes()):
            values = self._evaluated(times)
            self._latest = (key, values) if len(times) <= _MOST_REMEMBERED else _NOTHING_KNOWN
        potential, field = values.copy()
        return potential, field

    def _evaluated(self, times: RealArray) -> RealArray:
        potential, field = values = np.zeros((2, 3, len(times)))
        for pulse, plane in zip(self.pulses, self._planes, strict=True):
            inside = (times > pulse.begin) & (times < pulse.end)
            if count := np.count_nonzero(inside):
                own = slice(None) if count == len(times) else inside
                value, slope = pulse.signal(times[own])
                for j in plane.nonzero()[0]:
                    potential[j, own] += (plane[j] * value).real
                    field[j, own] += (plane[j] * slope).real
        return values

    def of_rows(self, numbers: Sequence[int]) -> LaserField:
        """The field of these rows alone, counted from 0, for looking at: it drives no operator."""
        part = copy.copy(self)
        part.rows, part.pulses = [self.rows[n] for n in numbers], [self.pulses[n] for n in numbers]
        part._planes, part.activities, part.parameters = [self._planes[n] for n in numbers], [], {}
        part._latest = _NOTHING_KNOWN
        return part

    def field_slope(self, times: RealArray) -> RealArray:
        """dF/dt, by differences."""
        gap = 1e-4 / max((pulse.top_frequency for pulse in self.pulses), default=1.0)
        return (self(times + gap)[1] - self(times - gap)[1]) / (2 * gap)

    def sample_times(self, per_period: int = 16) -> RealArray:
        """Increasing times that resolve every pulse."""
        counts = (int(per_period * (p.end - p.begin) * p.top_frequency / (2 * np.pi)) + 2 for p in self.pulses)
        grids = [np.linspace(p.begin, p.end, min(n, 1_000_000)) for p, n in zip(self.pulses, counts, strict=True)]
        return np.unique(np.concatenate([np.zeros(0), *grids]))

    def _parameter(self, function: Callable[[Array, Array, Callable[[], Array]], Array], times: RealArray) -> Array:
        return function(*self(times), lambda: self.field_slope(times))


def turning_rate(vector: Array, slope: Array, faint: float = 0.0) -> Array:
    """dΘ/dt for Θ = atan2(x, z), fading to zero for vectors shorter than `faint`."""
    square = vector[0] ** 2 + vector[2] ** 2 + faint**2
    return np.asarray((slope[0] * vector[2] - slope[2] * vector[0]) / np.where(square > 0, square, 1))


def _parameters(faint_potential: float, faint_field: float) -> dict[str, Callable[..., Array]]:
    """Each prefactor as a function of A, F and a function that gives dF/dt."""
    table: dict[str, Callable[..., Array]] = {
        "LaserAsq": lambda a, f, slope: (a * a).sum(0),
        "LaserAsqHalf": lambda a, f, slope: (a * a).sum(0) / 2,
        "iLaserAabs": lambda a, f, slope: 1j * np.linalg.norm(a, axis=0),
        "LaserFabs": lambda a, f, slope: np.linalg.norm(f, axis=0),
        "iLaserAdTheta": lambda a, f, slope: 1j * turning_rate(a, f, faint_potential),
        "iLaserFdTheta": lambda a, f, slope: 1j * turning_rate(f, slope(), faint_field),
    }
    for j, name in [*enumerate(COMPONENTS), (2, "0")]:
        table[f"iLaserA{name}"] = lambda a, f, slope, j=j: 1j * a[j]
        table[f"LaserF{name}"] = lambda a, f, slope, j=j: f[j]
        for k in range(j, 3 * (name != "0")):
            table[f"LaserA{name}{COMPONENTS[k]}"] = lambda a, f, slope, j=j, k=k: a[j] * a[k]
    return table
