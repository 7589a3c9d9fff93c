"""The kinds of `Spectrum: plot` for two electrons."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable

import numpy as np

from trecx.core import Array, ComplexArray, InputError, Problem, RealArray, split_top_level
from trecx.plugins.double_emission.amplitudes import PairAmplitudes
from trecx.plugins.tsurff.api import Spectrum, Table, Waves, momentum_grid, named_arguments, takes_no_argument

View = Callable[[PairAmplitudes], Table]

ANGLES, SHARES, COSINES, MAX_COLUMNS = 73, 41, 181, 361


def standard(problem: Problem) -> dict[str, View]:
    """What is written whatever `plot` says."""
    on_line = {} if problem.sector.channel_axes else {"quadrants": quadrants(problem, "")}
    return {"total": total(problem, ""), **on_line, "single": _single}


def _single(amplitudes: PairAmplitudes) -> Table:
    return Table(amplitudes.single.T, {"k": amplitudes.k}, {"ion": amplitudes.levels})


def _momenta(problem: Problem, k: RealArray) -> dict[str, Array]:
    return {f"k{axis}": k for axis in problem.sector.floor_axes}


def _needs_spheres(problem: Problem, name: str) -> None:
    if not problem.sector.channel_axes:
        raise InputError(f"plot={name} needs polar coordinates; use total, quadrants or sharing")


def total(problem: Problem, argument: str) -> View:
    """σ(k₁, k₂) = ∫ |b|² dΩ₁ dΩ₂; on two lines |b|² for k₁, k₂ > 0."""
    takes_no_argument("total", argument)
    summed = [*problem.sector.channel_axes, *(f"spec{axis}" for axis in problem.sector.floor_axes)]

    def view(amplitudes: PairAmplitudes) -> Table:
        count = len(amplitudes.k)
        density = amplitudes.density if amplitudes.waves else amplitudes.quadrants()[1][count:, count:]
        return Table(density, _momenta(problem, amplitudes.k), {}, summed)

    return view


def quadrants(problem: Problem, argument: str) -> View:
    """|b(k₁, k₂)|² on two lines, for both signs of both momenta."""
    takes_no_argument("quadrants", argument)
    if problem.sector.channel_axes:
        raise InputError("plot=quadrants needs two Cartesian axes; use JAD for the directions")

    def view(amplitudes: PairAmplitudes) -> Table:
        k, density = amplitudes.quadrants()
        return Table(density, _momenta(problem, k))

    return view


def _resolved(name: str, momenta: tuple[int, ...], labels: str, problem: Problem, argument: str) -> View:
    """σ over the `momenta` of these electrons, in columns by `labels` such as 'm1 l1'; all else is integrated."""
    _needs_spheres(problem, name)
    takes_no_argument(name, argument)

    def view(amplitudes: PairAmplitudes) -> Table:
        assert amplitudes.waves
        squares = amplitudes.squares
        if len(momenta) == 1:
            squares = np.tensordot(amplitudes.weights, squares, (0, 1 - momenta[0]))
        rows = {f"k{problem.sector.floor_axes[side]}": amplitudes.k for side in momenta}
        if not labels:
            return Table(squares.sum(-1), rows)
        columns, places = {}, []
        for letter, number in map(tuple, labels.split()):
            side = int(number) - 1
            values = getattr(amplitudes.waves[side], letter)[amplitudes.columns[side]]
            columns[{"m": "Phi", "l": "Eta"}[letter] + number], place = np.unique(values, return_inverse=True)
            places.append(place)
        shape = [len(values) for values in columns.values()]
        flat = np.ravel_multi_index(places, shape)
        table = np.full((*squares.shape[:-1], np.prod(shape)), np.nan)
        for column in np.unique(flat):
            table[..., column] = squares[..., flat == column].sum(-1)
        return Table(table, rows, columns)

    return view


partial = functools.partial(_resolved, "partial", (0, 1), "m1 l1 m2 l2")
l_partial = functools.partial(_resolved, "lPartial", (0, 1), "l1 l2")
sum_first = functools.partial(_resolved, "sumRn1", (1,), "")
sum_second = functools.partial(_resolved, "sumRn2", (0,), "")
partial_first = functools.partial(_resolved, "partialRn1", (0,), "m1 l1")
partial_second = functools.partial(_resolved, "partialRn2", (1,), "m2 l2")


def _energies(problem: Problem, argument: str, count: int, form: str) -> list[float]:
    energies = [problem.settings.number(text, "energy") for text in split_top_level(argument) if text]
    if len(energies) not in (0, count):
        raise InputError(f"write plot={form}, or leave out the brackets")
    k = momentum_grid(problem)
    if not all(k[0] ** 2 / 4 <= energy <= k[-1] ** 2 / 2 * (1 + 1e-9) for energy in energies):
        raise InputError(
            f"the energies of {form} must lie within the spectrum, {k[0] ** 2 / 2:g} to {k[-1] ** 2 / 2:g} a.u."
        )
    return energies


def sharing(problem: Problem, argument: str) -> View:
    """d²P/dE dε = E d²P/dE₁dE₂, with E = E₁ + E₂ and ε = E₁/E."""
    chosen = _energies(problem, argument, 1, "sharing[E]")

    def view(amplitudes: PairAmplitudes) -> Table:
        from scipy.interpolate import RectBivariateSpline  # slow to load, and every spectrum loads this module

        k, degree = amplitudes.k, min(3, len(amplitudes.k) - 1)
        # The middles of equal bins: at the ends one electron is at rest, below the first momentum.
        energies, shares = np.array(chosen) if chosen else k**2 / 2, (np.arange(SHARES) + 0.5) / SHARES
        first, second = (np.sqrt(2 * np.outer(energies, share)) for share in (shares, 1 - shares))
        per_energies = amplitudes.density * np.outer(*[amplitudes.measure / k] * 2)
        values = energies[:, None] * RectBivariateSpline(k, k, per_energies, kx=degree, ky=degree).ev(first, second)
        values = np.maximum(values, 0) * (amplitudes.from_zero | (np.minimum(first, second) >= k[0]))
        return Table(values, {"E": energies, "E1/E": shares})

    return view


def joint_angular(problem: Problem, argument: str) -> View:
    """|b|² at two fixed energies, over the angles of both electrons in the xz plane."""
    _needs_spheres(problem, "JAD")
    row, is_named = problem.settings.get(Spectrum), "=" in argument
    if "theta" in argument.lower() or ":" in argument or (argument and row.cpp_order and not is_named):
        return _at_first_angles(problem, argument)
    texts = named_arguments("JAD", argument, ("E1", "E2")) if is_named else split_top_level(argument)
    chosen = _energies(problem, ",".join(texts), 2, "JAD[E1,E2] (with cppOrder=true: JAD[theta1,E])")
    if chosen and not (is_named or row.given("cpp_order") or chosen[0] == chosen[1] or re.search("eV|Ry|au", texts[0])):
        problem.report.warn(
            "ambiguous JAD",
            f"plot=JAD[{argument}] is read as JAD[E1={chosen[0]:.6g},E2={chosen[1]:.6g}]. The C++ program reads "
            "JAD[theta1,E] in radians; for that, add Spectrum: cppOrder=true. Named values are never in doubt.",
        )
    angles = np.linspace(0, 360, ANGLES)
    return lambda amplitudes: Table(
        _coplanar(problem, amplitudes, chosen, np.radians(angles), np.radians(angles)),
        {"Theta1": angles, "Theta2": angles},
    )


def _at_first_angles(problem: Problem, argument: str) -> View:
    """|b|² over cos θ₂ when both electrons have the energy E, with a column for each θ₁ of `a` or `a:b:n`."""
    span, energy = named_arguments("JAD", argument, ("theta1", "E"))
    numbers = [problem.settings.number(text) for text in span.split(":")]
    first, last, count = numbers if len(numbers) == 3 else (numbers[0], numbers[0], 1)
    if len(numbers) not in (1, 3) or not (np.isfinite(numbers).all() and 1 <= count <= MAX_COLUMNS):
        raise InputError(f"write theta1 of plot=JAD as one angle, or as first:last:n with n up to {MAX_COLUMNS}")
    angles = np.linspace(first, last, int(count))
    angles = np.radians(angles) if "=" in argument and "pi" not in span else angles
    chosen, eta = _energies(problem, energy, 1, "JAD[theta1,E]") * 2, np.linspace(-1, 1, COSINES)
    return lambda amplitudes: Table(
        _coplanar(problem, amplitudes, chosen, angles, np.arccos(eta)).T, {"Eta2": eta}, {"Theta1": angles}
    )


def _coplanar(problem: Problem, amplitudes: PairAmplitudes, energies: list[float], *angles: RealArray) -> RealArray:
    assert amplitudes.waves
    k = amplitudes.k
    # The nearest momenta, since the phase of b turns too fast to be interpolated.
    at = [np.abs(k - np.sqrt(2 * energy)).argmin() for energy in energies]
    at = at or [(amplitudes.density.diagonal() * k**2).argmax()] * 2
    problem.report.say(f"The JAD is that of E1 = {k[at[0]] ** 2 / 2:.6g} and E2 = {k[at[1]] ** 2 / 2:.6g} a.u.")
    first, second = (
        _in_plane(waves, own % (2 * np.pi))[:, column]
        for waves, own, column in zip(amplitudes.waves, angles, amplitudes.columns, strict=True)
    )
    return np.asarray(np.abs((first * amplitudes.values[at[0], at[1]]) @ second.T) ** 2)


def _in_plane(waves: Waves, angles: RealArray) -> ComplexArray:
    """Y_lm along (sin θ, 0, cos θ), for θ around the whole circle."""
    return (
        waves.polar(np.cos(angles)) * np.where(angles[:, None] > np.pi, (-1.0) ** waves.m, 1) / np.sqrt(2 * np.pi) + 0j
    )
