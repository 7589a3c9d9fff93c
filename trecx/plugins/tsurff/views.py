"""The kinds of `Spectrum: plot`. Each maps (problem, argument) to a function from amplitudes to the file's text."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from trecx.core import InputError, Problem, density_table
from trecx.plugins.tsurff.amplitudes import Amplitudes

View = Callable[[Amplitudes], str]


def needs_sphere(problem: Problem, name: str) -> None:
    if "Eta" not in problem.sector.names:
        raise InputError(f"plot={name} needs polar coordinates; use plot=total")


def total(problem: Problem, argument: str) -> View:
    (axis,) = problem.sector.floor_axes

    def view(amplitudes: Amplitudes) -> str:
        density = amplitudes.density if amplitudes.waves else np.abs(amplitudes.values[:, 0]) ** 2
        return density_table(density, {f"k{axis}": amplitudes.k}, {}, [*problem.sector.channel_axes, f"spec{axis}"])

    return view


def partial(problem: Problem, argument: str) -> View:
    needs_sphere(problem, "partial")
    sector = problem.sector

    def view(amplitudes: Amplitudes) -> str:
        assert amplitudes.waves
        m, l = sector.labels("Phi"), sector.labels("Eta")
        orders = list(dict.fromkeys(m.tolist()))
        table = np.full((len(amplitudes.k), len(orders), l.max() + 1), np.nan)
        table[:, [orders.index(one) for one in m], l] = (
            np.abs(amplitudes.values @ amplitudes.waves.from_channels(sector).conj()) ** 2
        )
        return density_table(
            table, {"kRn": amplitudes.k}, {"Phi": np.array(orders), "Eta": np.arange(l.max() + 1)}, ["specRn"]
        )

    return view


def l_partial(problem: Problem, argument: str) -> View:
    needs_sphere(problem, "lPartial")
    l = np.unique(problem.sector.labels("Eta"))

    def view(amplitudes: Amplitudes) -> str:
        assert amplitudes.waves
        table = np.abs(amplitudes.values) ** 2 @ (amplitudes.waves.l[:, None] == l)
        return density_table(table, {"kRn": amplitudes.k}, {"Eta": l}, ["Phi", "specRn"])

    return view
