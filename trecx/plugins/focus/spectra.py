"""Reads the spectra of the runs, and writes their weighted sum."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from trecx.core import OutputHook, Problem, RealArray, RunError
from trecx.plugins.focus import Detector
from trecx.plugins.focus.detector import blur_matrix, blurred
from trecx.plugins.tsurff.api import Amplitudes, Mixture, OneParticleSpectrum, Spectrum, momentum_grid, stored_spectrum
from trecx.runs import Result, RunDirectory

_SHARED_ARRAYS = ("spectrum/k", "spectrum/thresholds", "spectrum/single/levels")


@dataclass(frozen=True)
class _WithChannels(Mixture):
    channels: dict[str, Amplitudes] = field(default_factory=dict)

    @property
    def named_parts(self) -> dict[str, Amplitudes]:
        return self.channels


class Spectra:
    """One electron on a line or in space is summed by its amplitudes, and any other spectrum by its files."""

    def __init__(self, problem: Problem, hooks: Sequence[OutputHook]) -> None:
        self._problem, settings = problem, problem.settings
        self._is_wanted, self._detector = settings.has(Spectrum), settings.get(Detector)
        self._hook = next((one for one in hooks if isinstance(one, OneParticleSpectrum) and self._is_wanted), None)
        if settings.gives("Detector") and not self._hook:
            raise self._detector.error("resolution", "needs a Spectrum of one electron, on a line or on Phi, Eta, Rn")
        if self._is_wanted and self._detector.resolution > (highest := momentum_grid(problem)[-1] ** 2 / 2):
            raise self._detector.error(
                "resolution", f"is wider than the whole spectrum, {highest:.3g} a.u.; write its unit, as in 0.5 eV"
            )

    def overrides(self) -> dict[str, str]:
        """All runs get the momenta of the strongest. Views that are made from the sum are spared them."""
        if not self._is_wanted:
            return {}
        row, given = self._problem.settings.get(Spectrum), self._problem.settings.as_text()
        highest = given.get("Spectrum:maxEnergy[1]") or f"{momentum_grid(self._problem)[-1] ** 2 / 2:.14g}"
        found = {"Spectrum:maxEnergy": highest, "Spectrum:radialPoints": str(row.radial_points)}
        return found | ({"Spectrum:plot": "total", "Spectrum:expectationValues": ""} if self._hook else {})

    def amplitudes(self, result: Result) -> Amplitudes | None:
        """Those of one electron, or None for other spectra."""
        if not self._hook:
            return None
        from_zero = not self._problem.settings.get(Spectrum).min_energy
        if "spectrum/l" in result.arrays:
            return stored_spectrum(result, from_zero)
        if "spectrum/mixture" in result.arrays:
            return Mixture(result["spectrum/k"], result["spectrum/mixture"], None, from_zero)
        return Amplitudes(result["spectrum/k"], result["spectrum/amplitudes"], None, from_zero)

    def blur(self, spectrum: Amplitudes) -> RealArray:
        """The matrix by which the detector acts on |b|²."""
        return blur_matrix(self._detector, spectrum)

    def write(self, directory: RunDirectory, results: Sequence[Result], weights: RealArray) -> None:
        """The files spec_*, the arrays and the integrals."""
        if not self._is_wanted:
            return
        first = results[0]
        for name in first.arrays:
            if name in _SHARED_ARRAYS:
                directory.store(name, first[name], "a.u." if name == "spectrum/k" else "hartree")
            elif name.startswith("spectrum/") and name.endswith("dPdE"):
                directory.store(name, np.tensordot(weights, [one[name] for one in results], 1), "1/hartree")
        if self._hook:
            spectra = [spectrum for one in results if (spectrum := self.amplitudes(one))]
            self._hook.writer.write(directory, self._sum(directory, spectra, weights, first))
            return
        names = sorted(path.name for path in first.path.glob("spec_*") if not path.suffix)
        for name in names:
            directory.write_text(name, _summed_table(name, results, weights))
        directory.report.section("SPECTRUM")
        directory.report.say(f"{', '.join(names)}; 'trecx plot' draws them")

    def _sum(self, directory: RunDirectory, spectra: list[Amplitudes], weights: RealArray, first: Result) -> Amplitudes:
        total = self._mixture(spectra, weights)
        if "spectrum/thresholds" not in first.arrays:
            return total
        by_channel = zip(*(one.parts for one in spectra), strict=True)
        channels = {f"channel{number}": self._mixture(parts, weights) for number, parts in enumerate(by_channel)}
        directory.store("spectrum/channel_dPdE", [one.per_momentum / one.k for one in channels.values()], "1/hartree")
        return _WithChannels(total.k, total.values, total.waves, total.from_zero, total.rotated, channels=channels)

    def _mixture(self, spectra: Sequence[Amplitudes], weights: RealArray) -> Amplitudes:
        if (first := spectra[0]).waves:
            joined = Mixture.of(spectra, weights.tolist())
            values, waves = joined.values.reshape(-1, *joined.values.shape[-2:]), joined.waves
        else:
            pairs = zip(spectra, np.sqrt(weights), strict=True)
            values, waves = np.array([root * part.values for one, root in pairs for part in one.parts]), None
        return Mixture(first.k, blurred(values, self.blur(first)), waves, first.from_zero, rotated=True)


def _summed_table(name: str, results: Sequence[Result], weights: RealArray) -> str:
    """In the layout of the first run's file, whose densities are the columns after the coordinates."""
    tables = [one.table(name) for one in results]
    rows = np.transpose(list(tables[0].values()))
    densities = [number for number, key in enumerate(tables[0]) if key == "density" or "=" in key]
    if not densities or any(np.shape(list(table.values())) != rows.T.shape for table in tables):
        raise RunError(f"{name} is no table of densities on one grid for all runs, so it cannot be averaged")
    rows[:, densities] = np.tensordot(weights, [list(table.values()) for table in tables], 1)[densities].T
    lines = (", ".join(f"{value:.8g}" for value in row) for row in rows)
    return re.sub(r"(?m)^ *[-+.\d].*$", lambda _: next(lines), (results[0].path / name).read_text(encoding="utf-8"))
