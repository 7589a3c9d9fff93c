"""Picks the spectrum method. A plugin of that kind maps an `Evolution` to an output hook, or to None."""

from __future__ import annotations

from trecx.core import Evolution, InputError, OutputHook
from trecx.plugins.laser.api import uncoupled_components
from trecx.plugins.tsurff import Spectrum, Surface


def spectrum_output(evolution: Evolution) -> OutputHook | None:
    problem, settings = evolution.problem, evolution.problem.settings
    if not (settings.has(Spectrum) or settings.has(Surface)):
        return None
    where = settings.get(Spectrum if settings.has(Spectrum) else Surface).where()
    if settings.has(Spectrum) and (missing := uncoupled_components(evolution)):
        raise InputError(
            f"the laser has a {missing[0]} component that does not act, so the spectrum would be wrong. "
            "Add its term to the interaction, or more functions on Eta, and for x or y on Phi",
            where,
        )
    for method in problem.registry.all("spectrum method").values():
        if (hook := method(evolution)) is not None:
            if settings.get(Spectrum).waves != "Volkov" and not hasattr(hook, "final_waves"):
                message = "only Volkov waves serve these axes; others need electrons in polar coordinates or on lines"
                raise settings.get(Spectrum).error("waves", message)
            return hook
    known = "; ".join(entry.summary for entry in problem.registry.entries("spectrum method"))
    known += problem.registry.hint("spectrum method")
    raise InputError(
        f"there is no spectrum for the axes {', '.join(problem.sector.names)}. Possible are: {known}", where
    )
