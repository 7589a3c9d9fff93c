"""Fits the mean momentum along the streaking field to ⟨k⟩(τ) = k₀ + c A(τ + t_S) + d A².

Since H = (p − A)²/2, an electron that is set free at the time t ends with k₀ + A(t). So c is near +1, and the streaking
delay t_S is positive for one that leaves late. For a potential of short range, t_S is the Wigner delay.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize_scalar

from trecx.core import RealArray
from trecx.plugins.streaking.shot import Shot, shot_of
from trecx.runs import Curves, Findings, Image, Result

LEAST_FOR_A_TRACE, LEAST_FOR_A_FIT = 3, 6
LINE_ENDS = 1e-5  # of its height
CUT_OFF = 1e-3


def analyse(results: Sequence[Result]) -> Findings | None:
    """For a scan in which the time between the two pulses varies."""
    if len(results) < LEAST_FOR_A_TRACE or not shot_of(results[0]):
        return None
    shots = sorted(filter(None, map(shot_of, results)), key=lambda shot: shot.delay)
    delays, k = np.array([shot.delay for shot in shots]), shots[0].k
    is_one_grid = all(shot.k.shape == k.shape and np.allclose(shot.k, k) for shot in shots)
    if len(shots) < len(results) or np.diff(delays).min() < 1e-6 or np.ptp([shot.photon for shot in shots]):
        return None
    trace = np.array([shot.per_momentum if is_one_grid else np.interp(k, shot.k, shot.per_momentum) for shot in shots])
    volt, femtosecond, attosecond = map(results[0].settings.unit, ("eV", "fs", "as"))
    line = _line(k, trace.mean(0), shots[0].photon + results[0].summary.get("initial_energy", -shots[0].photon))
    label = "delay of the ionising pulse (fs)"
    x, y = np.meshgrid(delays / femtosecond, k[line] ** 2 / 2 / volt, indexing="ij")
    unit = "dP/dE (1/eV), k > 0" if shots[0].is_line else "dP/dE dΩ along the field (1/eV sr)"
    image = Image(x, y, {"density": (trace / k * volt)[:, line]}, label, "electron energy (eV)", unit)
    if len(shots) < LEAST_FOR_A_FIT:
        return Findings({"streaking": image}, warnings=[f"A streaking delay needs {LEAST_FOR_A_FIT} delays or more."])
    weights = trace[:, line] * np.gradient(k)[line]
    means = weights @ k[line] / weights.sum(1)
    delay, error, gain, fitted = _fit(shots, means)
    columns = {"mean momentum": means, f"fit, t_S = {delay / attosecond:.3g} as": fitted}
    curves = Curves(delays / femtosecond, columns, label, "momentum along the field (a.u.)")
    numbers = {"streaking delay (as)": delay / attosecond, "error of the fit (as)": error / attosecond}
    warnings = _doubts(trace[:, line], gain, error * shots[0].field.pulses[0].omega)
    return Findings({"streaking": image, "streaking_delay": curves}, numbers, warnings)


def _line(k: RealArray, mean: RealArray, expected: float) -> slice:
    """The photoline: the highest peak near the `expected` energy, out to where it has faded or another one begins."""
    top = int(np.where(np.abs(k**2 / 2 - expected) < 0.7 * expected, mean, 0).argmax() if expected > 0 else 0)
    top, ends = top or int(mean.argmax()), []
    for step in (-1, 1):
        end = top
        while 0 <= end + step < len(k) and mean[end] > LINE_ENDS * mean[top]:
            if mean[end] < 0.02 * mean[top] and mean[end + step] > mean[end]:
                break
            end += step
        ends.append(end)
    return slice(ends[0], ends[1] + 1)


def _fit(shots: Sequence[Shot], means: RealArray) -> tuple[float, float, float, RealArray]:
    """t_S, its standard error, c, and the fitted momenta."""

    def linear_fit(delay: float) -> tuple[RealArray, RealArray]:
        powers = np.vander([shot.potential(delay) for shot in shots], 3, increasing=True)
        return powers, np.asarray(np.linalg.lstsq(powers, means)[0], float)

    def misfit(delay: float) -> float:
        return float(np.sum((np.dot(*linear_fit(delay)) - means) ** 2))

    quarter = math.pi / 2 / shots[0].field.pulses[0].omega
    delay = minimize_scalar(misfit, bounds=(-quarter, quarter), method="bounded", options={"xatol": 1e-6}).x
    (powers, factors), gap = linear_fit(delay), 1e-4 * quarter
    slope = (linear_fit(delay + gap)[0] - linear_fit(delay - gap)[0]) @ factors / (2 * gap)
    own = slope - powers @ np.linalg.lstsq(powers, slope)[0]  # what no other parameter can mimic
    error = math.sqrt(misfit(delay) / (len(shots) - 4) / max(float(own @ own), 1e-300))
    return float(delay), error, float(factors[1]), powers @ factors


def _doubts(line: RealArray, gain: float, phase_error: float) -> list[str]:
    doubts = []
    if (rim := (line[:, [0, -1]].max(1) / line.max(1)).max()) > CUT_OFF:
        doubts.append(
            f"The photoline is cut off at {rim:.1g} of its height, by the end of the spectrum or by other electrons, "
            "which shifts the streaking delay. Widen the Spectrum, or weaken the streaking field."
        )
    if (line > line.max(1, keepdims=True) / 2).sum(1).min() < 3:
        doubts.append("Fewer than three momenta lie on the photoline, too few for a delay. Raise radialPoints.")
    if not 0.7 < gain < 1.3 or phase_error > 0.01:
        doubts.append(
            f"The mean momentum follows {gain:.2g} times A(t), with a phase error of {phase_error:.1g} rad, so the "
            "streaking delay means little. Scan at least half a cycle of the field, with a shorter ionising pulse."
        )
    return doubts
