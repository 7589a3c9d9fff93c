"""The errors and warnings of an average: those of its runs, each by its share, and those of the quadrature."""

from __future__ import annotations

import math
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
_SIZE = re.compile(r"may be off by ([\d.e+]+) ?%")
_NUMBER = re.compile(r"[-+]?\d[\d.e+-]*")


def report_trust(directory: RunDirectory, results: Sequence[Result], signals: Sequence[Signal], found: Sum) -> None:
    """Puts `errors` into the summary and the log, and warns."""
    shares = {name: _shares(found.weights, [one[name] for one in signals]) for name in signals[0]}
    entries = {name: _errors(name, results, own, found) for name, own in shares.items()}
    if "spectrum" in entries and (means := _means(results, shares["yield"][:, 0])):
        entries["spectrum"]["means"] = means
    directory.summary["errors"], report = entries, directory.report
    report.section("ESTIMATED RELATIVE ERRORS")
    for name, entry in entries.items():
        ranked = sorted(entry["causes"].items(), key=lambda pair: -pair[1])[:3]
        if ranked:
            causes = ", ".join(f"{cause} {error:.1e}" for cause, error in ranked)
            where = " in its worst range" * (shares[name].shape[1] > 1)
            report.say(f"{name:<13} {entry['total']:.1e}{where}, mostly {causes}")
    if found.obstacle:
        report.warn(
            "average",
            f"The average may be off by {100 * found.error:.2g} %, since it stopped at {len(results)} runs: "
            f"{found.obstacle}. Raise that and run this directory again, give the Detector's resolution, or "
            "make the runs themselves more accurate than Focus:tolerance.",
        )
    if found.ends_in_noise and (error := max(found.errors["low intensities"].values())) > WARN_ABOVE:
        report.warn(
            "noise in the focus",
            f"The average may be off by {100 * error:.2g} %, because the yield stops falling at low intensities, as "
            "numerical noise does. Enlarge the box and make the steps more accurate, or lower Atom:tolerance.",
        )
    _pass_warnings_on(directory, results, shares)
    is_faint = (entries.get("spectrum", {}).get("total") or 0) > WARN_ABOVE and not report.warnings
    if is_faint and directory.settings.gives("Atom") and not directory.settings.gives("Atom", "faintTolerance"):
        whole = math.hypot(*entries["spectrum"].get("means", {}).values())
        report.say(
            f"Note: the runs leave the spectrum as a whole an error of {whole:.1e}. Single ranges are held less "
            f"tightly; to read numbers off faint peaks, give Atom:faintTolerance={WARN_ABOVE:g}."
        )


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


def _means(results: Sequence[Result], shares: RealArray) -> dict[str, float]:
    """The errors of the spectrum as a whole, for runs that give them."""
    means = defaultdict[str, float](float)
    for result, share in zip(results, shares, strict=True):
        for cause, error in _own(result, "spectrum").get("means", {}).items():
            means[cause] += float(share * (error or 0))
    return dict(means)


def _pass_warnings_on(directory: RunDirectory, results: Sequence[Result], shares: dict[str, RealArray]) -> None:
    """A run counts with its share times the size that its warning states, or as wholly wrong if that states none."""
    alike = defaultdict[str, dict[int, list[str]]](dict)
    for number, result in enumerate(results):
        for text in result.warnings:
            kind = "estimated" if _SIZE.search(text) else _NUMBER.sub("", text)
            alike[kind].setdefault(number, []).append(text)
    said = {_NUMBER.sub("", text) for text in directory.report.warnings}
    for kind, texts in alike.items():
        effects = {}
        for number, own in texts.items():
            size = max(map(float, _SIZE.findall(" ".join(own))), default=100) / 100
            effects[number] = size * _share_of(results[number], {name: one[number] for name, one in shares.items()})
        main = max(effects, key=effects.__getitem__)
        count, share = f"{len(texts)} of the {len(results)} runs", shares["yield"][list(texts)].sum()
        if sum(effects.values()) <= WARN_ABOVE:
            directory.report.say(f"Note: {count} warn, such as {results[main].path.name}, but too faintly to matter.")
        elif kind not in said:
            where = f"In {count}, with {100 * share:.3g} % of the yield; foremost in {results[main].path.name}: "
            directory.report.warn(kind, where * (len(results) > 1) + " ".join(texts[main]))


def _share_of(result: Result, shares: dict[str, RealArray]) -> float:
    """A run's share of the yields, or if that is larger, of the range in which its own spectrum is worst."""
    found = [float(own[0]) for own in shares.values() if len(own) == 1]
    if len(own := shares.get("spectrum", np.zeros(0))) > 1 and (ends := _own(result, "spectrum").get("worst_range")):
        energies = result["spectrum/k"] ** 2 / 2
        middle = np.searchsorted(energies, np.mean(ends)) - (len(energies) - len(own)) // 2
        found.append(float(own[np.clip(middle, 0, len(own) - 1)]))
    return max(found)
