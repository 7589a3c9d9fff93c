"""The files of a spectrum in a plane."""

from __future__ import annotations

import numpy as np

from trecx.core import Array, ComplexArray, Problem, RealArray, unknown
from trecx.plugins.checks.api import Outcome, Reported
from trecx.plugins.tsurff import Spectrum
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.checks import check_spectrum
from trecx.plugins.tsurff.picture import draw_spectrum
from trecx.plugins.tsurff.view_picture import draw_view
from trecx.plugins.tsurff.views import Table
from trecx.runs import RunDirectory


def check_view(problem: Problem) -> None:
    """All views are always written, so `plot` only has to be one of them."""
    row, known = problem.settings.get(Spectrum), ["total", "quadrants", *(f"sum{n}" for n in problem.sector.names)]
    if row.plot and row.plot not in known:
        raise unknown("view for a plane", row.plot, known, row.where("plot"), guess=False)


def write_plane(
    directory: RunDirectory, problem: Problem, k: RealArray, grid: RealArray, values: ComplexArray, state: ComplexArray
) -> None:
    """`values` are b on `grid` × `grid`, which is equidistant about zero. dP/dE is given at the momenta `k`."""
    first, second = problem.sector.names
    density, step, positive, moving = np.abs(values) ** 2, grid[1] - grid[0], grid > 1e-9, np.abs(grid) > 1e-9

    def part(chosen: Array, summed: list[str]) -> Table:
        rows = dict.fromkeys((f"k{first}", f"k{second}"), grid[chosen])
        return Table(density[np.ix_(chosen, chosen)], rows, {}, summed)

    tables = {
        "total": part(positive, [f"spec{first}", f"spec{second}"]),
        "quadrants": part(moving, []),
        f"sum{first}": Table(density.sum(0) * step, {f"k{second}": grid}, {}, [f"k{first}"]),
        f"sum{second}": Table(density.sum(1) * step, {f"k{first}": grid}, {}, [f"k{second}"]),
    }
    for name, table in tables.items():
        directory.write_text(f"spec_{name}", str(table))
    per_energy = _around_circles(density, grid, k)
    directory.store("spectrum/k", k)
    directory.store("spectrum/dPdE", per_energy, "1/hartree")
    directory.store("spectrum/plane/k", grid)
    directory.store("spectrum/plane/amplitudes", values)
    integral = directory.summary["spectrum_integral"] = float(density.sum() * step**2)
    directory.report.section("SPECTRUM")
    files = ", ".join(f"spec_{name}" for name in tables)
    directory.report.say(f"{files}: momenta up to {grid[-1]:.6g} on each axis, integral {integral:.8g}")
    by_speed = Amplitudes(k, np.sqrt(per_energy * k)[:, None] + 0j, None, not problem.settings.get(Spectrum).min_energy)
    problem.shared(Outcome).reported.append(Reported("spectrum", "The spectrum", by_speed.integral))
    check_spectrum(problem, directory, by_speed, state)
    draw_spectrum(directory, by_speed, problem)
    draw_view(directory, "quadrants", tables["quadrants"], problem)


def _around_circles(density: RealArray, grid: RealArray, k: RealArray) -> RealArray:
    """dP/dE = ∫ |b|² dφ, on a spline through the grid."""
    from scipy.interpolate import RectBivariateSpline  # slow to load, and every spectrum loads this module

    phi = np.linspace(0, 2 * np.pi, 8 * len(grid), endpoint=False)
    values = RectBivariateSpline(grid, grid, density).ev(np.outer(k, np.cos(phi)), np.outer(k, np.sin(phi)))
    return np.asarray(2 * np.pi * np.maximum(values, 0).mean(1))
