"""The files traceEig, traceEigReal and traceEigImag, and their picture."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from trecx.core import RealArray
from trecx.plugins.trace.family import Family, Point
from trecx.runs import RunDirectory


def _row(numbers: Iterable[float]) -> str:
    return ", ".join(f"{number + 0.0:.12g}" for number in numbers) + "\n"


class Traces:
    """`values` has one row per trace. It is NaN where a trace has not got to."""

    def __init__(self, family: Family, parameters: RealArray, unit: str, guesses: list[complex]) -> None:
        self._family, self._parameters, self._unit, self.guesses = family, parameters, unit, guesses
        self._heading = f"{family.variable} ({'a.u.' if unit == 'au' else unit})"
        self.values = np.full((len(guesses), len(parameters)), complex(np.nan, np.nan))
        self._overlaps = np.full(self.values.shape, np.nan)
        names = [f"{guess.real:.8g}" for guess in guesses]
        self.labels = [name + f"_{names[:n].count(name)}" * (name in names[:n]) for n, name in enumerate(names)]

    def place(self, step: int) -> str:
        return f"{self._family.variable} = {self._parameters[step]:.5g}" + f" {self._unit}" * (self._unit != "au")

    def add(self, directory: RunDirectory, number: int, step: int, point: Point) -> None:
        self.values[number, step], self._overlaps[number, step] = point.value, point.overlap
        name = "traceEig" + self.labels[number] * (len(self.labels) > 1)
        heads = (self._heading, self._family.name, "Re E", "Im E", "overlap")
        if step == 0:
            directory.write_text(name, f"# {', '.join(heads)}\n")
            directory.report.say("".join(f" {head:>17}" for head in heads))
        row = (self._parameters[step], self._family.prefactors[step].real, point.value.real, point.value.imag)
        directory.append_text(name, _row([*row, point.overlap]))
        directory.report.say("".join(f" {cell:17.10g}" for cell in (*row, point.overlap)))

    def finish(self, directory: RunDirectory) -> None:
        for name, title, table in (("Real", "Re E", self.values.real), ("Imag", "-Im E", -self.values.imag)):
            head = f"# {self._heading}, {title} of the traces from {', '.join(self.labels)}\n"
            directory.write_text(f"traceEig{name}", head + "".join(map(_row, np.vstack([self._parameters, table]).T)))
        directory.store("trace/parameter", self._parameters, "a.u." if self._unit == "au" else self._unit)
        directory.store("trace/values", self.values, "hartree")
        directory.store("trace/overlaps", self._overlaps, "1")
        directory.summary["trace_energies"] = self.values[:, -1].real
        directory.summary["trace_widths"] = -2 * self.values[:, -1].imag
        self._draw(directory)

    def _draw(self, directory: RunDirectory) -> None:
        widths = -2 * self.values.imag
        has_widths = np.nanmax(widths) > 1e-11
        with directory.picture("trace") as figure:
            figure.set_layout_engine("constrained")
            panels = figure.subplots(1, 1 + has_widths, squeeze=False)[0]
            for label, values, width in zip(self.labels, self.values, widths, strict=True):
                panels[0].plot(self._parameters, values.real, ".-", label=label)
                if has_widths:
                    panels[1].semilogy(self._parameters, np.where(width > 1e-12, width, np.nan), ".-")
            for panel, label in zip(panels, ("Re E (a.u.)", "width Γ = −2 Im E (a.u.)"), strict=False):
                panel.set(xlabel=self._heading, ylabel=label)
                panel.grid(alpha=0.3)
            if 1 < len(self.labels) <= 10:
                figure.legend(title="guess", fontsize=8, loc="outside right center")
