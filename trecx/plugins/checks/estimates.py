"""Collects the estimates of a result's error by cause, sums them, stores them, and warns where they are large."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from trecx.core import Array, ComplexArray, Evolution, FlatOperator, InputError, OperatorTree, Problem, RealArray
from trecx.runs import RunDirectory

WARN_ABOVE = 0.02
READABLE = 1e-6  # of the highest range: what a logarithmic plot still shows clearly
RANGES = 120
MINOR_SHARE = 0.1  # of the largest cause. A gross fault spoils the estimates of the others too

Shared = TypeVar("Shared")


@dataclass(frozen=True)
class Estimate:
    """The relative `errors` that one cause leaves: a number, or one for each energy of the quantity.

    `fault` completes "... may be off by 5 %, because", and `cure` is a sentence. Without arguments, it says that the
    cause applies but cannot be estimated.
    """

    errors: ArrayLike = math.nan
    fault: str = ""
    cure: str = ""


@dataclass(frozen=True)
class Reported:
    """A result whose error is to be estimated. `name` is that of its `Quantity`, and `label` begins a sentence.

    It may have the probabilities `shares` at an electron's `energies`, and their `sensitivity` |d ln share/dE₀| to the
    initial level. `is_emission` says that a laser has freed this electron from a static potential, which most estimates
    assume. A curve is judged in every range of this `width`, and `place` puts such a range into words.
    `counts_echoes` says that a wave from the absorber changes it even if that returns after the pulse.
    `own` has the estimates that only the result's maker can give, by cause.
    `missing_beyond` maps a mask of channels to the relative error from having no channels beyond these.
    """

    name: str
    label: str
    value: float
    energies: RealArray = field(default_factory=lambda: np.zeros(0))
    shares: RealArray = field(default_factory=lambda: np.ones(1))
    sensitivity: ArrayLike = 0.0
    is_emission: bool = False
    counts_echoes: bool = True
    width: float = math.inf
    place: Callable[[float, float], str] | None = None
    own: Mapping[str, Estimate] = field(default_factory=dict)
    missing_beyond: Callable[[Array], RealArray] | None = None

    @cached_property
    def _ranges(self) -> tuple[RealArray, RealArray]:
        """The ends of the ranges that can be read, and the weights of a mean over each."""
        if not self.place or not self.shares.any():
            return np.zeros((1, 2)), np.atleast_2d(self.shares / (self.shares.sum() or 1))
        width = min(self.width, np.ptp(self.energies))
        lowers = np.linspace(self.energies[0], self.energies[-1] - width, RANGES)[:, None]
        weights = self.shares * ((self.energies >= lowers) & (self.energies <= lowers + width * (1 + 1e-12)))
        sizes = weights.sum(1, keepdims=True)
        kept = sizes[:, 0] > READABLE * sizes.max()
        return np.hstack([lowers, lowers + width])[kept], weights[kept] / sizes[kept]


class Outcome:
    """What a propagation leaves for the estimates. Get it with `problem.shared(Outcome)`.

    While they finish, hooks add their results to `reported`.
    The `cross_checks` are called last, with the largest estimated error of each quantity, so that they need not warn
    of what is explained. `evolution`, `final` and `summary` are set when the estimates are asked for.
    """

    evolution: Evolution
    final: ComplexArray
    summary: Mapping[str, Any]

    def __init__(self, problem: Problem) -> None:
        self.problem, self.has_probabilities = problem, True  # not if the equation creates norm
        self.reported: list[Reported] = []
        self.cross_checks: list[Callable[[Mapping[str, float]], None]] = []
        self._shared: dict[Callable[[Outcome], Any], Any] = {}

    def shared(self, factory: Callable[[Outcome], Shared]) -> Shared:
        """`factory(self)`, made once."""
        if factory not in self._shared:
            self._shared[factory] = factory(self)
        return self._shared[factory]

    def estimate(self, evolution: Evolution, directory: RunDirectory, final: ComplexArray) -> None:
        """Asks for each cause's error of each reported quantity, and reports them."""
        self.evolution, self.final, self.summary = evolution, final, directory.summary
        with directory.report.stage("error estimates"):
            causes = self.problem.registry.all("error estimate")
            found = [(one, {name: guarded(ask, self, one) for name, ask in causes.items()}) for one in self.reported]
            totals = report_errors(directory, found)
        for check in self.cross_checks:
            check(totals)
        self.reported, self.cross_checks, self._shared = [], [], {}


def applied_once(operator: OperatorTree, vector: ComplexArray, time: float = 0.0) -> ComplexArray:
    """`operator(vector, time)`, without the preparation that pays only for many products."""
    if acted_on_by := getattr(vector, "acted_on_by", None):  # a vector in pieces
        return cast(ComplexArray, acted_on_by(operator, operator.weights(time), once=True))
    image = np.zeros(operator.size, complex)
    flat = vars(operator).get("flat") or FlatOperator(operator)  # another user may have prepared it
    flat.apply(operator.weights(time), np.ascontiguousarray(vector, complex), image)
    return image


def guarded(estimate: Callable[..., Estimate | None], *arguments: Any) -> Estimate | None:
    """An estimate that cannot be made for this operator or basis is left out, and must not cost the result."""
    try:
        with np.errstate(all="ignore"):
            return estimate(*arguments)
    except (InputError, np.linalg.LinAlgError):
        return Estimate()


def report_errors(
    directory: RunDirectory, found: Sequence[tuple[Reported, Mapping[str, Estimate | None]]]
) -> dict[str, float]:
    """Puts the errors by quantity and cause into the summary and the log, warns, and returns each quantity's sum."""
    entries, complaints = dict[str, dict[str, Any]](), defaultdict[str, list[tuple[str, Estimate]]](list)
    for quantity, asked in found:
        estimates = {cause: one for cause, one in {**asked, **quantity.own}.items() if one}
        ends, weights = quantity._ranges
        errors = {
            cause: weights @ np.broadcast_to(np.asarray(one.errors, float), quantity.shares.shape)
            for cause, one in estimates.items()
        }
        known = {cause: values for cause, values in errors.items() if not np.isnan(values).any()}
        total = np.sum([np.zeros(len(ends)), *known.values()], 0)
        worst, causes = int(total.argmax()), {cause: float(values.max()) for cause, values in known.items()}
        entries[quantity.name] = {
            "total": float(total[worst]) if known else None,
            "causes": causes,
            "not_estimated": [cause for cause in errors if cause not in known],
        }
        if quantity.place:
            means = {cause: _mean(estimates[cause], quantity) for cause in known}
            entries[quantity.name] |= {"worst_range": ends[worst].tolist(), "means": means}
        largest = max(causes.values(), default=0.0)
        for cause, error in causes.items() if total[worst] > WARN_ABOVE else ():
            if error == largest or error > max(WARN_ABOVE, MINOR_SHARE * min(largest, 1)):
                size = total if error == largest else known[cause]
                affected = ends[size > WARN_ABOVE]
                where = f" {quantity.place(affected[0, 0], affected[-1, 1])}" if quantity.place else ""
                complaints[cause].append((f"{quantity.label}{where} {_by(size.max())}", estimates[cause]))
    directory.summary["errors"] = entries
    _say(directory, entries)
    for cause, listed in complaints.items():
        first, *others = (text for text, _ in listed[:1] + listed[1:][-1:])
        subjects = first + "".join(f", and {text[0].lower()}{text[1:]}" for text in others)
        directory.report.warn(f"error {cause}", f"{subjects}, because {listed[-1][1].fault}. {listed[-1][1].cure}")
    return {name: entry["total"] or 0.0 for name, entry in entries.items()}


def _mean(estimate: Estimate, quantity: Reported) -> float:
    """∫|error| over the integral of a curve."""
    return float(np.sum(np.asarray(estimate.errors) * quantity.shares) / (quantity.shares.sum() or 1))


def _by(error: float) -> str:
    return f"may be off by {100 * error:.2g} %" if error < 0.995 else "may be wholly wrong"


def _say(directory: RunDirectory, entries: Mapping[str, Mapping[str, Any]]) -> None:
    if entries:
        directory.report.section("ESTIMATED RELATIVE ERRORS")
    lines = defaultdict[str, list[str]](list)
    for name, entry in entries.items():
        ranked = sorted(entry["causes"].items(), key=lambda item: -item[1])[:3]
        parts = [f"{entry['total']:.1e} (" + ", ".join(f"{c} {e:.0e}" for c, e in ranked) + ")"] if ranked else []
        parts += [f"not estimated: {', '.join(entry['not_estimated'])}"] * bool(entry["not_estimated"])
        lines["; ".join(parts)].append(name)
    for text, names in lines.items():
        directory.report.say(f"{', '.join(names):<10} {text}")
