"""The file `occupations`: each state's final population beside its energy and quantum numbers."""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, Evolution, OutputHook, RealArray, Series
from trecx.plugins.occupation.populations import Populations, requests
from trecx.runs import RunDirectory

_QUANTUM_NUMBERS = {"Eta": "l", "Phi": "m"}
NOTICEABLE_DECAY = 1e-2


def occupation_table(evolution: Evolution) -> OutputHook | None:
    found = evolution.problem.shared(requests)
    return _Table(found, evolution) if found else None


class _Table(OutputHook):
    name = "occupations"
    unit = "1"

    def __init__(self, found: list[Populations], evolution: Evolution) -> None:
        self._requests, self._axes = found, evolution.problem.sector.channel_axes

    def measure(self, time: float, state: ComplexArray) -> RealArray:
        return np.concatenate([request(state) for request in self._requests])

    def finish(self, directory: RunDirectory, series: Series, state: ComplexArray) -> None:
        heads = ["number", "Re E", "Im E", *(_QUANTUM_NUMBERS.get(axis, axis) for axis in self._axes), "population"]
        lines, decaying = [f"# {', '.join(heads)}"], []
        directory.report.section("OCCUPATIONS")
        for request in self._requests:
            for number, pair, channel, label, population in zip(
                request.numbers, request.pairs, request.channels, request.labels, request(state), strict=True
            ):
                energy, name = pair.values[0] + 0.0, f"Occ{{{request.operator}:{number}}}"
                cells = [number, energy.real, energy.imag, *channel.values(), population]
                lines.append(", ".join(f"{cell:.12g}" for cell in cells))
                numbers = "".join(f"  {_QUANTUM_NUMBERS.get(axis, axis)}={value}" for axis, value in channel.items())
                decays = bool(abs(energy.imag) * np.ptp(series.times) > NOTICEABLE_DECAY)
                decaying += [number] * decays
                directory.report.say(
                    f"{name:<12} {population:<16.9g} E = {energy.real:<16.10g}{numbers}  {label}{' *' * decays}"
                )
        if decaying:
            directory.report.say("* reaches into the absorber: its energy is complex, and its population not constant")
        directory.write_text("occupations", "\n".join(lines) + "\n")
