"""Refines the numerical parameters until the error bars meet a tolerance, then looks for the cheapest input.

A round runs the present levels, and each parameter one level finer. The result is that of a last run with all of them
finer at once. Its error bar is Σ remainder·|change|, plus the amount by which the changes fail to add up. It also
covers what that run estimates itself for causes that such changes do not show.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from trecx.core.arrays import RealArray
from trecx.core.errors import InputError, RunError, unknown
from trecx.runs.convergence import Quantity
from trecx.runs.pool import Pool
from trecx.runs.result import Result
from trecx.workflows.effects import (
    NO_BAR,
    Levels,
    Parameters,
    at_least,
    difference,
    own_estimates,
    quantities,
    relative,
    unseen,
)
from trecx.workflows.reserving import named_files, reserve

MOST_SAVING_ROUNDS = 3
ROUNDING = 1e-12  # no relative error bar is smaller


@dataclass(frozen=True)
class Trial:
    """One run of the study. Without `quantities`, `failure` says why."""

    levels: Levels
    values: dict[str, str] = field(default_factory=dict)
    result: Result | None = None
    quantities: dict[str, Quantity] = field(default_factory=dict)
    failure: str = ""


@dataclass(frozen=True)
class Round:
    """`errors` are the bars of the quantities of `best`."""

    base: Trial
    finer: dict[str, Trial]
    best: Trial
    errors: dict[str, RealArray]

    def effect(self, parameter: str, name: str) -> float:
        reference = self.base.quantities[name]
        return relative(difference(self.finer[parameter].quantities.get(name), reference), reference)

    def error_of(self, trial: Trial, name: str) -> float:
        """A bound on the relative error of any trial."""
        reference = self.best.quantities[name]
        return relative(np.abs(difference(trial.quantities.get(name), reference)) + self.errors[name], reference)


class Study:
    def __init__(
        self, parameters: Parameters, folder: Path, content: bytes, pool: Pool, say: Callable[[str], None]
    ) -> None:
        self.parameters, self.folder, self._content, self._pool, self._say = parameters, folder, content, pool, say
        self.rounds: list[Round] = []
        self.judged: list[str] = []

    def refine(self, tolerance: float, judged: Sequence[str], most_rounds: int) -> Round:
        names, levels = list(self.parameters.refinements), dict.fromkeys(self.parameters.refinements, 0)
        while True:
            self._say(f"Round {len(self.rounds) + 1}: each of {', '.join(names)} one level finer")
            (base,) = self._trials([levels])
            if base.failure and self.rounds:
                self._say(f"The refined input fails, so the last round stands: {base.failure}")
                return self._confirmed(self.rounds[-1])
            self.judged = self.judged or _judged(base, judged)
            finer = dict(zip(names, self._trials([levels | {name: levels[name] + 1} for name in names]), strict=True))
            latest = self._estimated(base, finer, None)
            self.rounds.append(latest)
            shares = {name: self._share(latest, name) for name in names if not finer[name].failure}
            is_last = len(self.rounds) >= most_rounds or not any(shares.values())
            # Where what no parameter reduces is above the tolerance, it is enough to get below that.
            lasting = max(sum(self.lasting(base, name).values()) for name in self.judged)
            is_last = is_last or (lasting > tolerance and sum(shares.values()) <= lasting)
            if is_last or sum(shares.values()) <= tolerance or self._worst(latest, base) <= tolerance:
                latest = self.rounds[-1] = self._confirmed(latest)
                if is_last or self._worst(latest, latest.best) <= tolerance or len(shares) < len(names):
                    return latest
            limit = min(tolerance / len(names), max(shares.values()))
            levels = levels | {name: levels[name] + 1 for name, share in shares.items() if share >= limit}

    def unseen(self, trial: Trial, name: str) -> dict[str, float]:
        """By cause, the errors of a quantity that the trial estimates, and that the changes may not show."""
        found = unseen(own_estimates(trial.result, name), self.parameters.refinements)
        return {cause: error for cause, error in found.items() if cause not in self.parameters.skipped}

    def lasting(self, trial: Trial, name: str) -> dict[str, float]:
        """Those of them that no parameter reduces, such as noise."""
        cured = {cause for key, one in self.parameters.refinements.items() for cause in (key, *one.cures)}
        return {cause: error for cause, error in self.unseen(trial, name).items() if cause not in cured}

    def _share(self, latest: Round, parameter: str) -> float:
        """What a parameter adds to the relative error of the round's base. A change within the noise does not count."""
        refinement, shares = self.parameters.refinements[parameter], [0.0]
        for name in self.judged:
            effect, trials = latest.effect(parameter, name), (latest.base, latest.finer[parameter])
            if effect > sum(own_estimates(trial.result, name).get("noise", 0) for trial in trials):
                shares.append((1 + refinement.remainder) * effect)
            if sum(self.lasting(latest.base, name).values()) < NO_BAR:
                shares += [self.unseen(latest.base, name).get(cause, 0) for cause in (parameter, *refinement.cures)]
        return max(shares)

    def cheapest(self, final: Round, tolerance: float) -> Trial | None:
        """Lowers levels for as long as the distance to the best run, plus its error bar, is within the tolerance."""
        if self._worst(final, final.best) > tolerance:
            return None
        present = next(
            trial
            for trial in (*(one.base for one in self.rounds), *final.finer.values(), final.best)
            if self._worst(final, trial) <= tolerance
        )
        open_ = list(present.levels)
        for _ in range(MOST_SAVING_ROUNDS):
            if not open_:
                break
            self._say(f"Saving: each of {', '.join(open_)} one level coarser")
            trials = self._trials([_lowered(present.levels, name) for name in open_])
            errors = {
                name: self._worst(final, trial)
                for name, trial in zip(open_, trials, strict=True)
                if trial.values.get(name) != present.values[name]
            }
            open_ = []
            for name in sorted((name for name in errors if errors[name] <= tolerance), key=errors.__getitem__):
                (trial,) = self._trials([_lowered(present.levels, name)])
                if self._worst(final, trial) <= tolerance:
                    present, open_ = trial, [*open_, name]
        return present

    def _worst(self, judge: Round, trial: Trial) -> float:
        return max(judge.error_of(trial, name) for name in self.judged)

    def _confirmed(self, latest: Round) -> Round:
        """With the run in which all parameters are finer."""
        usable = {name: trial.levels[name] for name, trial in latest.finer.items() if not trial.failure}
        self._say("All of them finer at once")
        (best,) = self._trials([{**latest.base.levels, **usable}])
        if best.failure:
            self._say(f"That run fails, so the changes could not be checked to add up: {best.failure}")
        return self._estimated(latest.base, latest.finer, None if best.failure else best)

    def _estimated(self, base: Trial, finer: dict[str, Trial], best: Trial | None) -> Round:
        errors = {}
        best = best if best and best.quantities.keys() >= set(self.judged) else None
        for name, reference in (best or base).quantities.items():
            start = difference(base.quantities.get(name), reference)
            remainders = [one.remainder + (best is None) for one in self.parameters.refinements.values()]
            with np.errstate(invalid="ignore"):
                changes = [difference(trial.quantities.get(name), reference) - start for trial in finer.values()]
                parts = [factor * np.abs(change) for factor, change in zip(remainders, changes, strict=True)]
                bar = np.sum(parts, 0) + (np.abs(start + sum(changes)) if best else 0)
            bar = at_least(bar, self.unseen(best or base, name), reference)
            errors[name] = np.where(np.isnan(bar), np.inf, bar) + ROUNDING * np.abs(reference.values)
        return Round(base, finer, best or base, errors)

    def _trials(self, wanted: Sequence[Levels]) -> list[Trial]:
        trials, places = [Trial(levels) for levels in wanted], {}
        for number, levels in enumerate(wanted):
            try:
                settings, values = self.parameters.at(levels)
            except InputError as error:
                trials[number] = Trial(levels, failure=error.message)
                continue
            # Named by content, so that a study that is run again finds the runs it has.
            digest = hashlib.sha256(json.dumps(settings.as_text(), sort_keys=True).encode()).hexdigest()
            trials[number], places[number] = Trial(levels, values), self.folder / digest[:10]
            reserve(places[number], self._content, settings.overrides, named_files(settings))
        shown = {places[number]: trials[number].values for number in places}

        def done(result: Result) -> None:
            self._say(f"  {result.status:<9}  {'; '.join(f'{k} {v}' for k, v in shown[result.path].items())}")

        for number, result in zip(places, self._pool.run(list(places.values()), done), strict=True):
            failure = "" if result.status == "completed" else result.summary.get("error") or f"it is {result.status}"
            trials[number] = Trial(wanted[number], trials[number].values, result, quantities(result), failure)
        return trials


def _lowered(levels: Levels, name: str) -> Levels:
    return {**levels, name: levels[name] - 1}


def _judged(base: Trial, chosen: Sequence[str]) -> list[str]:
    if base.failure:
        raise RunError(f"the input itself does not run: {base.failure}")
    for name in set(chosen) - base.quantities.keys():
        raise unknown("quantity", name, base.quantities)
    if not (names := list(chosen) or [name for name, one in base.quantities.items() if one.judged]):
        raise InputError("no installed plugin knows a quantity of this calculation that could converge")
    return names
