"""From spectral amplitudes to the files, pictures and summary of a run."""

from __future__ import annotations

from dataclasses import replace

from trecx.core import Problem, RunError, located, split_name
from trecx.plugins.tsurff import Spectrum
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.expectation_values import ExpectationValues
from trecx.plugins.tsurff.picture import draw_spectrum
from trecx.plugins.tsurff.view_picture import draw_view
from trecx.plugins.tsurff.views import Table
from trecx.runs import RunDirectory


class SpectrumWriter:
    """Writes what `Spectrum` asks for. Making it checks that input; `default_view` stands in for a missing plot."""

    def __init__(self, problem: Problem, default_view: str = "total") -> None:
        self._problem, row = problem, problem.settings.get(Spectrum)
        self._expectations = ExpectationValues(problem)
        with located(row.where("plot")):
            self._name, argument, _ = split_name(row.plot or default_view)
            self._view = problem.registry.get("spectrum view", self._name)(problem, argument)

    def write(self, directory: RunDirectory, amplitudes: Amplitudes) -> None:
        """The file spec_NAME, the arrays of result.h5, the integral and the pictures, also for a `Mixture`."""
        report, k = directory.report, amplitudes.k
        with report.stage("spectrum"):
            table = self._table(amplitudes)
            directory.write_text(f"spec_{self._name}", str(table))
            for name, part in amplitudes.named_parts.items():
                directory.write_text(f"spec_{self._name}_{name}", str(self._view(part)))
            amplitudes.store(directory)
        report.section("SPECTRUM")
        report.say(f"spec_{self._name}: {len(k)} momenta up to {k[-1]:.6g}, integral {amplitudes.integral:.8g}")
        for name, part in amplitudes.named_parts.items():
            report.say(f"spec_{self._name}_{name}: integral {part.integral:.8g}")
        directory.summary["spectrum_integral"] = amplitudes.integral
        self._expectations.write(directory, amplitudes)
        draw_spectrum(directory, amplitudes, self._problem)
        if isinstance(table, Table) and self._name != "total":
            draw_view(directory, self._name, table, self._problem)

    def _table(self, amplitudes: Amplitudes) -> Table | str:
        """A view that needs only |b|² says so by `of_density`, and takes a mixture at once."""
        parts = [amplitudes] if getattr(self._view, "of_density", False) else amplitudes.parts
        tables: list[Table | str] = [self._view(part) for part in parts]
        if len(tables) == 1:
            return tables[0]
        if not isinstance(tables[0], Table):
            raise RunError(f"plot={self._name} gives text, which cannot be summed over electrons; choose another plot")
        return replace(tables[0], values=sum(one.values for one in tables if isinstance(one, Table)))  # type: ignore[arg-type]
