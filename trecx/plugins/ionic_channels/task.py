"""An Atom with ionic channels in a pulse, started again with finer numerics where its error estimates ask for that."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from trecx.core import Settings
from trecx.plugins.atoms.api import Atom, start_again
from trecx.plugins.ionic_channels.cost import automatic_target, expected_cost
from trecx.plugins.propagation.api import Propagation
from trecx.plugins.shell.api import Errors, Tolerance, report_errors
from trecx.runs import RunDirectory, provisional

OWN_CAUSES = ("lines", "balance")  # no finer parameter of Atom cures them, so they keep their own warnings


class CheckedChannels(Propagation):
    priority = 2

    @staticmethod
    def is_requested(settings: Settings) -> bool:
        return automatic_target(settings) == "Atom"

    def run(self, directory: RunDirectory) -> None:
        problem, is_analysis = self.evolution.problem, (directory.path / "result.h5").exists()
        atom = problem.settings.get(Atom)
        tolerance = Tolerance.model_construct(tolerance=atom.tolerance, faint_tolerance=atom.faint_tolerance)
        with provisional(directory.report) as warnings:
            super().run(directory)
            entries = directory.summary.get("errors", {})
            if not all(name in entries and not entries[name]["not_estimated"] for name in ("yield", "spectrum")):
                return
            errors = _errors(entries["yield"]["causes"], entries["spectrum"])
            for cause in errors.whole:
                if "harmonics" not in warnings.get(f"error {cause}", "harmonics"):
                    del warnings[f"error {cause}"]
            if (excesses := errors.excesses(tolerance)) and not is_analysis:
                start_again(problem, excesses, expected_cost)
        own = {cause: error for cause, error in entries["yield"]["causes"].items() if cause in OWN_CAUSES}
        report_errors(directory, errors, tolerance)
        entries["yield"] |= {"total": errors.total + sum(own.values()), "causes": errors.whole | own}


def _errors(of_yield: Mapping[str, float], spectrum: Mapping[str, Any]) -> Errors:
    """The yield is the integral of the spectrum, so each cause counts with the larger of its two errors."""
    causes = [cause for cause in {**of_yield, **spectrum["means"]} if cause not in OWN_CAUSES]
    whole = {cause: max(of_yield.get(cause, 0), spectrum["means"].get(cause, 0)) for cause in causes}
    return Errors(whole, spectrum["causes"], spectrum["total"], spectrum["worst_range"])
