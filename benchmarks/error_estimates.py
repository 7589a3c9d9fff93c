"""Do runs warn when they are wrong, and only then? Spoils converged inputs at random, and compares with finer ones.

    python benchmarks/error_estimates.py FIRST_SEED LAST_SEED [FOLDER]

Each seed is one converged input and about ten spoiled ones. The runs are kept in FOLDER, by default in the user's
cache, and those found there are only analysed again. The share of the time counts new runs alone.
"""

import hashlib
import sys
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
from degraded_inputs import converged, reference, spoiled

from trecx.core import InputError, Registry, Report, RunError
from trecx.runs import Result
from trecx.runs.execution import execute

CAUSES = [
    *("order", "partial waves", "step", "absorber") * 2,
    *("end time", "potential tail", "potential tail", "Rydberg states", "pulse cut", "noise", "cut"),
]
WRONG, RIGHT = 0.05, 0.005
REGISTRY = Registry()


def run(case, folder, again=True):
    """The run's summary with its spectrum and warnings, or None if it stops with an error."""
    source = folder / f"{hashlib.sha256(case.text().encode()).hexdigest()[:12]}.inp"
    source.write_text(case.text(), encoding="utf-8")
    path, report = source.with_suffix("") / "0000", Report()
    report._saves_pictures, is_new, start = False, not path.exists(), time.process_time()
    try:
        if again or is_new or Result(path, REGISTRY).status != "completed":
            summary = execute(source if is_new else path, {}, REGISTRY, report).summary
        else:
            summary = Result(path, REGISTRY).summary
    except (InputError, RunError):
        return None
    spent = {"cpu": time.process_time() - start, "seconds": report.seconds} if is_new else {}
    result = Result(path, REGISTRY)
    spectrum = (result["spectrum/k"] ** 2 / 2, result["spectrum/dPdE"]) if case.max_energy else None
    return summary | {"spectrum": spectrum, "warnings": report._warnings, "spent": spent, "path": path}


def spectrum_error(case, found, truth):
    """The largest ∫|error| / ∫dP/dE of a range, one photon or 1/16 of the grid wide, down to 1e-6 of the highest."""
    energy, density = truth
    width = min(max(case.omega, energy[-1] / 16), energy[-1])
    lowers = np.linspace(0, energy[-1] - width, 200)[:, None]
    ranges = ((energy >= lowers) & (energy <= lowers + width)) * np.gradient(energy)
    sizes, shown = ranges @ density, ranges @ np.maximum(density, found[1])
    return float((ranges @ np.abs(found[1] - density) / sizes)[shown > 1e-6 * sizes.max()].max())


def trials(seed, folder):
    """For each run: its cause, case and summary, and the true error of each quantity."""
    random = Random(seed)
    base = converged(random, (seed * 0.618034) % 1)
    if base.has_tail:
        base = replace(base, spectrum="iSurff=true, waves=Coulomb")
    cases = [("none", base), *((cause, spoiled(base, cause, random)) for cause in CAUSES)]
    if (truth := run(reference(base), folder, again=False)) is None:
        return
    for cause, case in cases:
        if case and (found := run(case, folder)):
            exact = truth["ionised"]
            if cause == "noise":  # one photon, so the yield is proportional to a weak intensity
                weak = replace(reference(base), intensity=1e11 * base.omega**3, max_energy=0)
                exact = run(weak, folder, again=False)["ionised"] * case.intensity / weak.intensity
            errors = {"yield": abs(found["ionised"] / exact - 1)} if "ionised" in found else {}
            if case.max_energy:
                errors["spectrum"] = spectrum_error(case, found["spectrum"], truth["spectrum"])
            yield cause, case, found, errors


def main(first, last, folder):
    folder.mkdir(parents=True, exist_ok=True)
    counts, shares = defaultdict(lambda: np.zeros(5, int)), []
    for seed in range(first, last + 1):
        for cause, _, found, errors in trials(seed, folder):
            error, warns = max(errors.values(), default=np.nan), bool(found["warnings"])
            is_wrong, is_right = error > WRONG, error < RIGHT
            for key in (cause, "all"):
                counts[key] += [1, is_wrong, is_wrong and warns, is_right, is_right and warns]
            if (is_wrong and not warns) or (is_right and warns):
                print(f"{'missed' if is_wrong else 'false alarm'}: seed {seed}, {cause}, {error:.2g}, {found['path']}")
            if seconds := found["spent"].get("seconds"):
                shares.append((seconds.get("error estimates", 0), sum(seconds.values())))
    print(f"{'spoiled':<16}{'runs':>6}{'over 5 %':>10}{'warn':>6}{'within 0.5 %':>14}{'warn':>6}")
    for cause, row in sorted(counts.items(), key=lambda item: item[0] == "all"):
        print(f"{cause:<16}{row[0]:>6}{row[1]:>10}{row[2]:>6}{row[3]:>14}{row[4]:>6}")
    if shares:
        own, whole = np.transpose(shares)
        print(
            f"The estimates took {own.sum() / whole.sum():.1%} of the time; in the median {np.median(own / whole):.1%}"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), Path(*sys.argv[3:] or [Path.home(), ".cache/trecx/error-estimates"]))
