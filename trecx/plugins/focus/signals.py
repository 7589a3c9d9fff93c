"""What is compared between two averages: the yields, and the spectrum by energy and direction."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from trecx.core import RealArray, RunError
from trecx.plugins.focus.spectra import Spectra
from trecx.runs import Result

READABLE = 1e-6  # of the highest range of a spectrum
_RANGES = 16
_POLAR, _AZIMUTHAL = 16, 7  # an odd number of azimuths sees patterns of any even order turn

Signal = dict[str, RealArray]  # by the name of the quantity, probabilities of shape (energies, directions)


def yield_of(result: Result) -> float:
    """The probability of ionisation, from the best source that the run has."""
    summary = result.summary
    if "single_yields" in summary:
        return float(sum(summary["single_yields"]) + (summary.get("double_yield") or 0))
    for name in ("yield", "ionised", "spectrum_integral"):
        if summary.get(name) is not None:
            return float(summary[name])
    raise RunError(f"{result.path} has neither a yield nor a spectrum to average; add a Spectrum to the input")


def signal_of(result: Result, spectra: Spectra) -> Signal:
    """The directions are a sample, which suffices to measure a relative error."""
    signal = {"yield": np.array([[yield_of(result)]])}
    if result.summary.get("double_yield"):
        signal["double yield"] = np.array([[result.summary["double_yield"]]])
    if spectrum := spectra.amplitudes(result):
        if spectrum.waves:
            eta, weights = np.polynomial.legendre.leggauss(_POLAR)
            phi = 0.3 + 2 * np.pi * np.arange(_AZIMUTHAL) / _AZIMUTHAL
            density = (spectrum.on_grid(eta, phi) * weights[:, None]).reshape(len(spectrum.k), -1)
        else:
            density = np.sum([np.abs(part.values) ** 2 for part in spectrum.parts], 0)
        measure = spectrum.steps * spectrum.k ** (2 if spectrum.waves else 0)
        signal["spectrum"] = measure[:, None] * (spectra.blur(spectrum) @ density)
    elif (result.path / "spec_total").is_file():
        signal["spectrum"] = np.array([list(result.table("spec_total").values())[-1]])
    return signal


def by_range(values: RealArray) -> RealArray:
    """From (..., energies, directions) to the sums over overlapping ranges, each 1/16 of the momenta wide."""
    sums = values.sum(-1)
    width = -(-sums.shape[-1] // _RANGES)
    return np.lib.stride_tricks.sliding_window_view(sums, width, -1).sum(-1)


def readable(total: RealArray) -> RealArray:
    """The sums over the ranges, and infinity for those that are too faint to be judged."""
    sums = by_range(total)
    return np.where(sums > max(READABLE * sums.max(), 0), sums, np.inf)


def relative(changes: Mapping[str, RealArray], totals: Signal, least: float = 0.0) -> dict[str, float]:
    """For each quantity ∫|change| / ∫total: over all energies and directions, or if that is larger, in the worst range
    of the two spectra that go forward and backward along z. A range counts as at `least` this part of the total."""
    errors = {}
    for name, total in totals.items():
        halves = np.stack([half.sum(1) for half in np.array_split(changes[name], 2, 1)], 1)
        worst = (by_range(np.abs(halves)) / np.maximum(readable(total), least * total.sum())).max()
        errors[name] = float(max(worst, np.abs(changes[name]).sum() / (total.sum() or 1)))
    return errors
