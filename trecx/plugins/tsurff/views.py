"""The kinds of `Spectrum: plot` by partial waves.

A plugin of the kind "spectrum view" maps (problem, argument) to a function from amplitudes to a `Table`, which is
written and drawn, or to the text of the file.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from trecx.core import Array, InputError, Problem, RealArray, split_top_level
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.runs import density_table


@dataclass(frozen=True)
class Table:
    """`values` has the axes of `rows`, then those of `columns`; the axes `summed` were integrated out."""

    values: RealArray
    rows: Mapping[str, Array]
    columns: Mapping[str, Array] = field(default_factory=dict)
    summed: Sequence[str] = ()
    digits: int = 8

    def __str__(self) -> str:
        return density_table(self.values, self.rows, self.columns, self.summed, self.digits)


View = Callable[[Amplitudes], Table | str]


def needs_sphere(problem: Problem, name: str) -> None:
    if "Eta" not in problem.sector.names:
        raise InputError(f"plot={name} needs polar coordinates; use plot=total or plot=kZ")


def takes_no_argument(name: str, argument: str) -> None:
    """Refuses `plot=name[argument]`."""
    if argument:
        raise InputError(f"plot={name} takes nothing in []")


def named_arguments(view: str, argument: str, names: Sequence[str]) -> list[str]:
    """The texts in the brackets of a view, in the order of `names`. Either all are written as name=value, or none."""
    texts, usage = split_top_level(argument), f"write plot={view}[{','.join(f'{name}=..' for name in names)}]"
    if "=" in argument:
        given = {name.strip().lower(): value for name, _, value in (text.partition("=") for text in texts)}
        if len(texts) == len(names) and all(given.get(name.lower()) for name in names):
            return [given[name.lower()].strip() for name in names]
    elif len(texts) == len(names):
        return texts
    raise InputError(f"{usage}, or the values alone in this order; angles are in degrees")


def total(problem: Problem, argument: str) -> View:
    """σ(k) = ∫ |b|² dΩ = Σ_lm |b_lm|²; on a line |b(k)|² for k > 0."""
    takes_no_argument("total", argument)
    (axis,) = problem.sector.floor_axes

    def view(amplitudes: Amplitudes) -> Table:
        density = amplitudes.density if amplitudes.waves else np.abs(amplitudes.values[:, 0]) ** 2
        return Table(density, {f"k{axis}": amplitudes.k}, {}, [*problem.sector.channel_axes, f"spec{axis}"])

    return view


def by_channel(problem: Problem, amplitudes: Amplitudes) -> Table:
    """σ for each (m, l) of the basis. A rotating basis stands for all m, as complex harmonics."""
    sector, waves = problem.sector, amplitudes.waves
    assert waves
    m, l = sector.labels("Phi"), sector.labels("Eta")
    if amplitudes.rotated:
        kept = waves.l <= l.max()
        m, l, values = waves.m[kept], waves.l[kept], amplitudes.values[:, kept]
        orders = sorted(set(m.tolist()), key=lambda one: (abs(one), -one))
    else:
        values, orders = amplitudes.values @ waves.from_channels(sector).conj(), list(dict.fromkeys(m.tolist()))
    table = np.full((len(amplitudes.k), len(orders), l.max() + 1), np.nan)
    table[:, [orders.index(one) for one in m], l] = np.abs(values) ** 2
    return Table(table, {"kRn": amplitudes.k}, {"Phi": np.array(orders), "Eta": np.arange(l.max() + 1)}, ["specRn"])


def partial(problem: Problem, argument: str) -> View:
    """|b(k)|² in each channel (m, l) of the basis."""
    needs_sphere(problem, "partial")
    takes_no_argument("partial", argument)
    return lambda amplitudes: by_channel(problem, amplitudes)


def l_partial(problem: Problem, argument: str) -> View:
    """Σ_m |b_lm(k)|² for each l of the basis."""
    needs_sphere(problem, "lPartial")
    takes_no_argument("lPartial", argument)
    l = np.unique(problem.sector.labels("Eta"))

    def view(amplitudes: Amplitudes) -> Table:
        assert amplitudes.waves
        table = np.abs(amplitudes.values) ** 2 @ (amplitudes.waves.l[:, None] == l)
        return Table(table, {"kRn": amplitudes.k}, {"Eta": l}, ["Phi", "specRn"])

    return view
