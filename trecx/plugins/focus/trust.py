"""The errors and warnings of an average: those of its runs, each by its share, and those of the quadrature."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from trecx.core import RealArray
from trecx.plugins.focus.sampling import Sum
from trecx.plugins.focus.signals import Signal, by_range, readable
from trecx.runs import Result, RunDirectory

WARN_ABOVE = 0.02
_ESTIMATED = re.compile(r"may be (off by|wholly wrong)")  # the warnings whose size is in a run's errors


def report_trust(directory: RunDirectory, results: Sequence[Result], signals: Sequence[Signal], found: Sum) -> None:
    """Puts `errors` into the summary and the log, and warns."""
    shares = {name: _shares(found.weights, [one[name] for one in signals]) for name in signals[0]}
    entries = {name: _errors(name, results, own, found) for name, own in shares.items()}
    directory.summary["errors"], report = entries, directory.report
    report.section("ESTIMATED RELATIVE ERRORS")
    for name, entry in entries.items():
        ranked = sorted(entry["causes"].items(), key=lambda pair: -pair[1])[:3]
        if ranked:
            report.say(f"{name:<13} {entry['total']:.1e}, mostly " + ", ".join(f"{c} {e:.1e}" for c, e in ranked))
    if found.is_cut_short:
        report.warn(
            "average",
            f"The average may be off by {100 * found.error:.2g} %, since Focus:maxRuns stopped it at {len(results)} "
            "runs. Raise that and run this directory again, or give the Detector's resolution.",
        )
    if found.ends_in_noise and (error := max(found.errors["low intensities"].values())) > WARN_ABOVE:
        report.warn(
            "noise in the focus",
            f"The average may be off by {100 * error:.2g} %, because the yield stops falling at low intensities, as "
            "numerical noise does. Enlarge the box and make the steps more accurate, or lower Atom:tolerance.",
        )
    _pass_warnings_on(directory, results, shares)


def error_of_runs(results: Sequence[Result], signals: Sequence[Signal], weights: RealArray) -> float:
    """The largest error that their own estimates leave in a quantity of the sum."""
    return max(_weighted(name, results, _shares(weights, [one[name] for one in signals])) for name in signals[0])


def _weighted(quantity: str, results: Sequence[Result], shares: RealArray) -> float:
    return float((np.array([_own(result, quantity).get("total") or 0 for result in results]) @ shares).max())


def _shares(weights: RealArray, signals: list[RealArray]) -> RealArray:
    """Of each run in each range of the sum."""
    weighted = weights[:, None, None] * np.array(signals)
    return by_range(weighted) / readable(weighted.sum(0))


def _own(result: Result, quantity: str) -> dict[str, Any]:
    return dict(result.summary.get("errors", {}).get(quantity, {}))


def _errors(name: str, results: Sequence[Result], shares: RealArray, found: Sum) -> dict[str, Any]:
    own = [_own(result, name) for result in results]
    causes = {
        cause: float((np.array([one.get("causes", {}).get(cause) or 0 for one in own]) @ shares).max())
        for cause in dict.fromkeys(cause for one in own for cause in one.get("causes", ()))
    }
    quadrature = {cause: errors[name] for cause, errors in found.errors.items()}
    total = _weighted(name, results, shares) + sum(quadrature.values())
    missing = [cause for one in own for cause in one.get("not_estimated", ["single runs"])]
    causes |= quadrature
    return {"total": total if causes else None, "causes": causes, "not_estimated": list(dict.fromkeys(missing))}


def _pass_warnings_on(directory: RunDirectory, results: Sequence[Result], shares: dict[str, RealArray]) -> None:
    """A run counts with its share times its estimated error, or as wholly wrong for a warning of another kind."""
    alike = defaultdict[str, dict[int, str]](dict)
    for number, result in enumerate(results):
        for text in result.warnings:
            kind = "estimated" if _ESTIMATED.search(text) else re.sub(r"[-+]?\d[\d.e+-]*", "", text)
            alike[kind][number] = f"{alike[kind].get(number, '')} {text}".strip()
    said = {re.sub(r"[-+]?\d[\d.e+-]*", "", text) for text in directory.report.warnings}
    for kind, texts in alike.items():
        numbers = list(texts)
        effects = [
            own[numbers] * [[_own(results[n], name).get("total") or 0 if kind == "estimated" else 1] for n in numbers]
            for name, own in shares.items()
        ]
        worst = max(effects, key=lambda effect: effect.sum(0).max())
        main = numbers[int(worst[:, worst.sum(0).argmax()].argmax())]
        count, share = f"{len(numbers)} of the {len(results)} runs", shares["yield"][numbers].sum()
        if worst.sum(0).max() <= WARN_ABOVE:
            directory.report.say(f"Note: {count} warn, such as {results[main].path.name}, but too faintly to matter.")
        elif kind not in said:
            where = f"In {count}, with {100 * share:.3g} % of the yield; foremost in {results[main].path.name}: "
            directory.report.warn(kind, where * (len(results) > 1) + texts[main])
