"""Harmonics in an average. Shots of different phase add their intensities, but the atoms of one focus their fields."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from trecx.core import RealArray, Settings
from trecx.plugins.focus import Focus
from trecx.plugins.focus.signals import Signal
from trecx.runs import Result, RunDirectory


class Harmonics:
    """Those of the runs, if the input has a Dipole. Making it refuses them for a gas of some extent."""

    def __init__(self, settings: Settings) -> None:
        self._registry, row = settings.registry, settings.get(Focus)
        self._orders = self._scale = np.zeros(0)
        if settings.gives("Dipole") and row.gas != "point":
            raise row.error(
                "gas",
                "cannot average the harmonics of Dipole. The atoms of a focus radiate coherently, so their sum depends "
                "on phase matching and on the detector's aperture, which are not modelled. Leave out Dipole for the "
                "electrons of the focus, or use 'trecx scan' over the intensity for the harmonics of single atoms",
            )

    def signal(self, result: Result) -> Signal:
        """Up to the cut-off, each order relative to the envelope of the first run, so that all count alike."""
        if "harmonics/spectrum" not in result.arrays:
            return {}
        own = self._registry.get("quantity", "harmonics")(result)["harmonics"]
        orders = result["harmonics/order"][: len(own.values)]
        if not len(self._orders):
            self._orders, self._scale = orders, own.weights
        return {"harmonics": (np.interp(self._orders, orders, own.values) * self._scale)[:, None]}

    def write(self, directory: RunDirectory, results: Sequence[Result], weights: RealArray) -> None:
        """The mean of |a(ω)|², at the frequencies that all runs resolve."""
        if not len(self._orders):
            return
        shortest = min(results, key=lambda one: one["harmonics/order"][-1])
        orders, names = shortest["harmonics/order"], list(shortest.table("harmonics_expec"))
        spectra = [
            [np.interp(orders, one["harmonics/order"], column) for column in one["harmonics/spectrum"].T]
            for one in results
        ]
        mean = np.tensordot(weights, spectra, 1).T
        lines = (", ".join(f"{value:.10g}" for value in row) for row in np.column_stack([orders, mean]))
        directory.write_text("harmonics_expec", "\n".join([f"# {', '.join(names)}", *lines, ""]))
        directory.store("harmonics/spectrum", mean)
        directory.store("harmonics/omega", shortest["harmonics/omega"])
        directory.store("harmonics/order", orders, "")
        directory.store("harmonics/names", names[1:], "")
        directory.report.section("HARMONICS")
        directory.report.say("harmonics_expec: the mean intensity of the runs; 'trecx plot' draws it")
