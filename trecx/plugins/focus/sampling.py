"""Adds intensities and phases until the average has converged."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from trecx.core import RealArray, RunError
from trecx.plugins.focus.quadrature import CRITICAL_POWER, Rule, intensities
from trecx.plugins.focus.signals import Signal, relative

FIRST_INTENSITIES, FIRST_PHASES = 7, 4
FIRST_STEP = 0.45  # in t√n, for a signal like Iⁿ. Twice that step still integrates it to 0.3 %
BEST_GAIN = 0.15  # halving a step is trusted to reduce the error to no less than this fraction
FAINTEST = 1e-9  # of the peak intensity
FLAT = 0.3  # the power of the intensity below which a signal counts as constant
NOISE_BELOW = 0.01  # of the highest yield; a constant yield below that is numerical noise
FAINT_RANGE = 0.03  # of the spectrum. Weak pulses add to its strong peaks, and to its faint ranges only noise
UNSATURATED = 0.02

Point = tuple[float, float]  # I/I₀, and the shift of the phase
Errors = dict[str, dict[str, float]]  # by cause and quantity


@dataclass(frozen=True)
class Grid:
    """The intensities exp(−t²) at t = 0, `step`, ..., `last`·`step`, each with equidistant phases.

    `stride` of its steps make one of the first grid.
    """

    gas: str
    step: float
    last: int
    phases: int
    stride: int = 1

    @classmethod
    def first(cls, gas: str, averages_phase: bool, power: float) -> Grid:
        """For a signal like I^`power`."""
        last = 0 if gas == "point" else FIRST_INTENSITIES - 1
        return cls(gas, float(f"{FIRST_STEP / math.sqrt(power):.2g}"), last, FIRST_PHASES if averages_phase else 1)

    @property
    def fractions(self) -> RealArray:
        """I/I₀."""
        return intensities(self.step, self.last + 1)

    @property
    def points(self) -> list[Point]:
        """The phase runs fastest."""
        return [(float(x), math.tau * n / self.phases) for x in self.fractions for n in range(self.phases)]


@dataclass(frozen=True)
class Sum:
    """The `weights` of the points of the `grid`, and the relative errors that they leave."""

    grid: Grid
    weights: RealArray
    errors: Errors
    obstacle: str = ""  # what has cut the refinement short
    ends_in_noise: bool = False

    @property
    def curable(self) -> Errors:
        """The errors that more runs would reduce."""
        return {
            cause: one for cause, one in self.errors.items() if cause != "low intensities" or not self.ends_in_noise
        }

    @property
    def error(self) -> float:
        """The sum of the curable errors, for the worst quantity."""
        return float(np.sum([list(by_quantity.values()) for by_quantity in self.curable.values()] or [[0.0]], 0).max())


def converged(
    grid: Grid,
    measure: Callable[[Sequence[Point]], list[Signal]],
    tolerance: float,
    noise: Callable[[Sum], float],
    obstacle: Callable[[Grid], str],
    tell: Callable[[Sum], None],
) -> Sum:
    """`measure` gives the signals at points, and is asked again for those that it knows. `tell` hears of each round.

    `noise` gives the error of the runs themselves, which looks like that of the quadrature and cannot be refined away.
    `obstacle` says why a finer grid may not be run, or nothing if it may.
    """
    ends_in_noise = False
    while True:
        signals = measure(grid.points)
        shape = grid.last + 1, grid.phases
        table = {name: np.array([one[name] for one in signals]) for name in signals[0]}
        table = {name: values.reshape(*shape, *values.shape[1:]) for name, values in table.items()}
        if not table["yield"].max() > 0:
            raise RunError("nothing is ionised at any intensity, or the yield is lost in the numerical noise")
        means = {name: values.mean(1) for name, values in table.items()}
        if not ends_in_noise and (ends_in_noise := _has_reached_noise(grid, means)):
            grid = _before_the_noise(grid, means)
        found = replace(_summed(grid, table, tolerance), ends_in_noise=ends_in_noise)
        tell(found)
        if found.error <= (goal := max(tolerance, min(noise(found) / 2, 2 * tolerance))):
            return found
        if reason := obstacle(grid := _refined(found, table, goal)):
            if math.isinf(found.error):
                raise RunError(
                    f"the signal has not begun to fall at {found.grid.fractions[-1]:.2g} of the peak intensity, and "
                    f"{reason}. Raise that, and run this directory again"
                )
            return replace(found, obstacle=reason)


def _summed(grid: Grid, table: Signal, tolerance: float) -> Sum:
    errors, weights = Errors(), np.ones(1)
    means = {name: values.mean(1) for name, values in table.items()}
    if grid.gas != "point":
        grid = _without_faint_end(grid, means, tolerance)
        rule = _rule(grid, means, grid.last)
        weights = rule.whole()
        errors["intensities"] = _error_of_step(grid, means)
        errors["low intensities"] = _error_of_end(grid, means)
    if grid.phases > 1:
        thinned = ({name: values[:, ::stride].mean(1) for name, values in table.items()} for stride in (1, 2, 4))
        errors["phases"] = _from_halving([_total(weights, one) for one in thinned])
    return Sum(grid, np.repeat(weights / grid.phases, grid.phases), errors)


def _total(weights: RealArray, means: Signal) -> Signal:
    return {name: np.tensordot(weights, values[: len(weights)], 1) for name, values in means.items()}


def _distance(one: Signal, other: Signal, totals: Signal, least: float = 0.0) -> dict[str, float]:
    return relative({name: one[name] - other[name] for name in totals}, totals, least)


def _error_of_step(grid: Grid, means: Signal) -> dict[str, float]:
    """What has stopped falling at the last intensity is left out: its sum depends on the end, and not on the step."""
    rule, falling = _rule(grid, means, grid.last), {}
    for name, values in means.items():
        is_level = np.abs(values[grid.last] - values[grid.last - grid.stride]) < values[grid.last]
        falling[name] = values - is_level * values[grid.last]
    offset = {name: _total(rule.whole(), {name: means[name] - falling[name]})[name] for name in means}
    totals = [_total(rule.whole(stride), falling) for stride in (1, 2, 4)]
    return _from_halving([{name: one[name] + offset[name] for name in one} for one in totals])


def _has_reached_noise(grid: Grid, means: Signal) -> bool:
    yields = means["yield"][:, 0, 0]
    return grid.last > 0 and yields[-1] < NOISE_BELOW * yields.max() and _rule(grid, means, grid.last).power < FLAT


def _before_the_noise(grid: Grid, means: Signal) -> Grid:
    """The grid that ends where the continuation is most certain."""
    grids = [replace(grid, last=last) for last in range(2 * grid.stride, grid.last)]
    best = min(grids, key=lambda one: max(_error_of_end(one, means).values()))
    if not _rule(best, means, best.last).converges:
        raise _divergence(grid, means, 0)
    return best


def _from_halving(totals: list[Signal]) -> dict[str, float]:
    """From the sums with single, double and fourfold step: the last change, times the factor by which that fell."""
    last, before = _distance(totals[0], totals[1], totals[0]), _distance(totals[1], totals[2], totals[0])
    return {name: last[name] * min(max(last[name] / (before[name] or 1), BEST_GAIN), 1) for name in last}


def _rule(grid: Grid, means: Signal, last: int) -> Rule:
    return Rule(grid.gas, grid.step, last, _power(grid, means, last - grid.stride, last))


def _power(grid: Grid, means: Signal, higher: int, lower: int) -> float:
    """d ln P/d ln I of the yield, between two intensities."""
    (x, y), (p, q) = grid.fractions[[higher, lower]], means["yield"][[higher, lower], 0, 0]
    return math.log(p / q) / math.log(x / y) if p > 0 and q > 0 else 100.0


def _size_of_end(rule: Rule, means: Signal) -> dict[str, float]:
    """What the continuation adds, relative to the sum."""
    if not rule.converges:
        return dict.fromkeys(means, math.inf)
    end = {name: rule.weights()[1] * values[rule.last] for name, values in means.items()}
    return relative(end, _total(rule.whole(), means), FAINT_RANGE)


def _without_faint_end(grid: Grid, means: Signal, tolerance: float) -> Grid:
    """Runs that cannot matter are not refined, and their noise is not mistaken for a divergence."""
    for last in range(3 * grid.stride, grid.last):
        rule = _rule(grid, means, last)
        weights = _rule(grid, means, grid.last).weights()[0] * (np.arange(grid.last + 1) > last)
        left_out = relative(_total(weights, means), _total(rule.whole(), means), FAINT_RANGE)
        if max(*_size_of_end(rule, means).values(), *left_out.values()) < tolerance / 20:
            return replace(grid, last=last)
    return grid


def _error_of_end(grid: Grid, means: Signal) -> dict[str, float]:
    """All of the continuation, or less if starting it one run earlier hardly changes the sum."""
    rule, earlier = _rule(grid, means, grid.last), _rule(grid, means, grid.last - grid.stride)
    sizes, total = _size_of_end(rule, means), _total(rule.whole(), means)
    if not (rule.converges and earlier.converges):
        return sizes
    changes = _distance(total, _total(earlier.whole(), means), total, FAINT_RANGE)
    return {name: min(sizes[name], 3 * changes[name]) for name in sizes}


def _refined(found: Sum, table: Signal, tolerance: float) -> Grid:
    grid, curable = found.grid, found.curable
    large = {cause for cause, errors in curable.items() if max(errors.values()) > tolerance / len(curable)}
    if "low intensities" in large:  # comes first, since the other estimates are poor until the signal has fallen
        _refuse_divergence(grid, {"yield": table["yield"].mean(1)})
        return replace(grid, last=grid.last + 2 * grid.stride)
    if "intensities" in large:
        grid = replace(grid, step=grid.step / 2, last=2 * grid.last, stride=2 * grid.stride)
    return replace(grid, phases=2 * grid.phases) if "phases" in large else grid


def _refuse_divergence(grid: Grid, means: Signal) -> None:
    """Saturation and resonances flatten the yield too, but not where it is small, over a factor of 30."""
    x, yields = grid.fractions, means["yield"][:, 0, 0]
    higher = max(int(np.count_nonzero(x > 30 * x[-1])) - 1, 0)
    rules = [Rule(grid.gas, grid.step, grid.last, _power(grid, means, j, grid.last)) for j in (higher, grid.last - 1)]
    is_flat = not any(rule.converges for rule in rules) and x[higher] > 30 * x[-1] and yields[higher] < UNSATURATED
    if is_flat or x[-1] < FAINTEST:
        raise _divergence(grid, means, higher)


def _divergence(grid: Grid, means: Signal, higher: int) -> RunError:
    x, yields, power = grid.fractions, means["yield"][:, 0, 0], _power(grid, means, higher, grid.last)
    return RunError(
        f"the average over a {grid.gas} gas diverges. From {x[higher]:.2g} to {x[-1]:.2g} of the peak intensity "
        f"the yield goes from {yields[higher]:.3g} to {yields[grid.last]:.3g}, like I^{power:.2f}, but it "
        f"must fall faster than I^{CRITICAL_POWER[grid.gas]:g}. Single photons in the wings of a short pulse's "
        "spectrum, a pulse that is not among Focus:pulses, or numerical noise can cause that"
        + (". A thin gas converges more easily" if grid.gas == "thick" else "")
    )
