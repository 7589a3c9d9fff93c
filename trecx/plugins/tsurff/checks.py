"""Does a spectrum's grid cover and resolve it, and does its integral agree with the ionised fraction?"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import numpy as np

from trecx.core import ComplexArray, Problem
from trecx.plugins.checks.api import Outcome
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.runs import RunDirectory

EDGE_SHARE = 1e-2
ROUGHNESS = 0.6  # a Gaussian peak has this with 2.5 points across its FWHM
INTEGRAL_TOLERANCE = 0.05
NEGLIGIBLE_YIELD = 1e-10
WHOLLY_WRONG = 0.3


def check_spectrum(problem: Problem, directory: RunDirectory, spectrum: Amplitudes, state: ComplexArray) -> None:
    """Waits for the error estimates, since a fault of the propagation also shows in the spectrum's shape."""
    problem.shared(Outcome).cross_checks.append(partial(_check, directory, spectrum))


def _check(directory: RunDirectory, spectrum: Amplitudes, errors: Mapping[str, float]) -> None:
    """One warning at most, since a cut or coarse grid spoils the integral too."""
    ionised, integral = directory.summary.get("ionised"), spectrum.integral
    if max(ionised or 0, integral) < NEGLIGIBLE_YIELD or min(errors.values(), default=0) > WHOLLY_WRONG:
        return
    is_explained = max(errors.values(), default=0) > INTEGRAL_TOLERANCE / 2
    disagrees = ionised is not None and abs(integral - ionised) > INTEGRAL_TOLERANCE * ionised + NEGLIGIBLE_YIELD
    balance = f"integral is {integral:.4g}" + (f", but the ionised fraction is {ionised:.4g}" if disagrees else "")
    again = "'trecx run' on the run directory needs no new propagation for this."
    if fault := _edge_fault(spectrum) or _grid_fault(spectrum):
        directory.report.warn("spectrum grid", f"{fault[0]} Its {balance}. {fault[1]}; {again}")
    elif is_explained:
        return
    elif ionised and disagrees and integral < ionised:
        directory.report.warn(
            "spectrum integral",
            f"The spectrum's {balance}: {1 - integral / ionised:.0%} is missing. Peaks may lie outside its range "
            "(-Emax) or between its points (-nR); slow electrons may not have reached the surface (iSurff=true); or "
            "the potential reaches beyond the surface (compare with a larger box). A tiny ionised fraction may "
            "also be an error of the time steps: compare with a smaller accuracy or fixStep.",
        )
    elif disagrees or integral > 1 + INTEGRAL_TOLERANCE:
        directory.report.warn(
            "spectrum integral",
            f"The spectrum's {balance}: it counts too many electrons. Bound states that reach the "
            "surface are mistaken for free ones: compare with a larger box, and with more points (-nR).",
        )


def _edge_fault(spectrum: Amplitudes) -> tuple[str, str] | None:
    density, energies = spectrum.per_momentum, spectrum.k**2 / 2
    count = max(1, len(density) // 30)
    sides = [("upper", density[-count:], energies[-1], f"-Emax={2 * energies[-1]:.3g}")]
    if not spectrum.from_zero:
        sides.append(("lower", density[:count], energies[0], "-Emin=0"))
    for side, values, energy, flag in sides:
        if values.max() > EDGE_SHARE * density.max():
            return (
                f"The spectrum is not small at its {side} edge, E = {energy:.4g}: {values.max() / density.max():.0%} "
                "of its maximum.",
                f"Widen the energy range, as with {flag}",
            )
    return None


def _grid_fault(spectrum: Amplitudes) -> tuple[str, str] | None:
    density = spectrum.per_momentum
    if np.abs(np.diff(density, 2)).sum() <= ROUGHNESS * density.sum():
        return None
    return (
        f"The spectrum's grid of {len(density)} points is too coarse for its peaks.",
        f"Take more, as with -nR={4 * len(density)}",
    )
