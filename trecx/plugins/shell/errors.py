"""The estimated error of the sum, from those of its orbitals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from trecx.plugins.checks.api import WARN_ABOVE
from trecx.plugins.shell import Tolerance
from trecx.plugins.shell.sum import Electron
from trecx.runs import RunDirectory

NOISE = 1e-16  # a yield that the errors of the finest steps can feign
# The yield is the integral of the spectrum, so what limits only 1 − (the bound populations) does not count.
_NOT_OF_THE_INTEGRAL = ("noise", "Rydberg states")
_CURES = {
    "partial waves": "more functions on Eta",
    "m range": "more functions on Phi",
    "order": "radial elements of higher order",
    "absorber": "more functions in the absorber",
    "step": "shorter time steps",
    "potential tail": "a larger box with waves=Coulomb",
    "initial state outside": "a larger box",
    "noise": "a stronger pulse",
    "end time": "iSurff=true",
    "pulse cut": "the whole pulse",
}


@dataclass(frozen=True)
class Errors:
    """Relative errors by cause: of the yield and the `whole` spectrum, ∫|δP|/∫P, and of its `worst` range.

    Each orbital counts with its share of the yield. `energies` are the ends of the first orbital's worst range.
    """

    whole: dict[str, float]
    worst: dict[str, float]
    worst_total: float
    energies: tuple[float, float]

    @classmethod
    def of(cls, electrons: Sequence[Electron], outside: float, tail_weight: float = 1.0) -> Errors:
        """From the summaries of these orbitals, in which the probability `outside` passes for ionisation."""
        total = sum(one.summary["yield"] for one in electrons)
        whole, worst, worst_total = dict[str, float](), dict[str, float](), 0.0
        for one in electrons:
            share, errors = one.summary["yield"] / total if total else 0, one.summary.get("errors", {})
            spectrum, ionised = errors.get("spectrum", {}), errors.get("yield", {}).get("causes", {})
            means = spectrum.get("means", {})
            if not one.is_complete:
                ionised = {cause: error for cause, error in ionised.items() if cause not in _NOT_OF_THE_INTEGRAL}
                means = {cause: max(means.get(cause) or 0, ionised.get(cause) or 0) for cause in means | ionised}
            for sums, own in ((whole, means), (worst, spectrum.get("causes", {}))):
                sums |= {cause: sums.get(cause, 0) + share * (error or 0) for cause, error in own.items()}
            worst_total += share * (spectrum.get("total") or 0)
        if "potential tail" in whole:
            whole["potential tail"] *= tail_weight
        if mean := total / len(electrons):
            whole |= {"initial state outside": outside / mean, "noise": NOISE / mean}
        lower, upper = electrons[0].summary.get("errors", {}).get("spectrum", {}).get("worst_range", (0, 0))
        return cls(whole, worst, worst_total, (lower, upper))

    @property
    def total(self) -> float:
        """Independent errors of either sign add in squares."""
        return float(sum(error**2 for error in self.whole.values()) ** 0.5)

    def excesses(self, row: Tolerance, margin: float = 1.0) -> dict[str, float]:
        """If this part of the tolerance is not met, each cause's error in units of it; the largest first."""
        found = dict.fromkeys(self.whole | self.worst, 0.0)
        for errors, total, limit in (
            (self.whole, self.total, margin * row.tolerance),
            (self.worst, self.worst_total, margin * row.of_ranges),
        ):
            if total > limit:
                found |= {cause: max(found[cause], error / limit) for cause, error in errors.items()}
        return {cause: found[cause] for cause in sorted(found, key=found.__getitem__, reverse=True) if found[cause]}


def report_errors(directory: RunDirectory, errors: Errors, row: Tolerance) -> None:
    """Puts them in place of the first orbital's into the summary, and warns of what exceeds the tolerance."""
    volt, entries = directory.settings.unit("eV"), directory.summary.setdefault("errors", {})
    entries["yield"] = {"total": errors.total, "causes": errors.whole, "not_estimated": []}
    entries["spectrum"] = entries.get("spectrum", {}) | {
        "total": errors.worst_total,
        "causes": errors.worst,
        "means": errors.whole,
    }
    weak = "the spectrum from {:.3g} to {:.3g} eV".format(*(energy / volt for energy in errors.energies))
    directory.report.say(
        f"Estimated errors: {_percent(errors.total)} for the yield and the whole spectrum"
        + f", and at worst {_percent(errors.worst_total)}, for {weak}" * (errors.worst_total > errors.total)
    )
    if excesses := errors.excesses(row):
        causes = [cause for number, (cause, excess) in enumerate(excesses.items()) if not number or excess > 0.5]
        is_whole = errors.total > row.tolerance
        subject = "The yield and the spectrum" if is_whole else f"T{weak[1:]}, a small part of it,"
        directory.report.warn(
            "tolerance",
            f"{subject} may be off by {_percent(errors.total if is_whole else errors.worst_total)}, which misses the "
            f"tolerance. Take {' and '.join(_CURES.get(cause, f'a finer {cause}') for cause in causes)}; for an Atom, "
            "leave them to the program and raise Atom:maxAttempts.",
        )
    elif errors.worst_total > WARN_ABOVE:
        directory.report.say(
            f"Note: single ranges of the spectrum are held to {_percent(row.of_ranges)} only. To read numbers off "
            f"faint peaks, give Atom:faintTolerance={WARN_ABOVE:g}."
        )


def _percent(error: float) -> str:
    return f"{float(f'{100 * error:.2g}'):g} %"
