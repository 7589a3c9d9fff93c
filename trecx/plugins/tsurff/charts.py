"""Photoelectron spectra. The files hold σ(k) = |b|², so dP/dE is kσ on a radial axis and σ/k on a Cartesian one."""

from __future__ import annotations

from functools import partial

import numpy as np

from trecx.core import RealArray, coordinate_of
from trecx.plugins.charts.api import ChartMaker, axis_label, chosen, energy_scale, for_files, gridded
from trecx.plugins.laser.api import laser_of
from trecx.plugins.tsurff.mixture import stored_spectrum
from trecx.plugins.tsurff.waves import Waves
from trecx.runs import Curves, Image, Result

_STRONGEST_WAVES = 5
_DENSITY = "|b(k)|² (a.u.)"


def charts(result: Result) -> dict[str, ChartMaker]:
    """dP/dE, the files spec_*, and momentum maps."""
    found: dict[str, ChartMaker] = {}
    if "spectrum/dPdE" in result.arrays:
        found["spectrum"] = partial(_from_amplitudes, result)
    for pattern in ("spec_total", r"spec_(?!single)\w+"):
        found |= for_files(pattern)(_from_file)(result)
    if "spectrum/l" in result.arrays and {"spectrum/amplitudes", "spectrum/mixture"} & set(result.arrays):
        for plane in ("zx", "xy", "zy") if result["spectrum/m"].any() else ("zx",):
            found[f"momenta_{plane}"] = partial(_momentum_map, result, plane)
    return found


def _from_file(result: Result, name: str, unit: str | None) -> Curves | Image:
    grid = gridded(result, name)[-1]
    (first, points), *others = grid.axes.items()
    if not others:
        if first.startswith("k") and points[0] >= 0 and name != "spec_kZ":
            return over_energy(result, first, points, _with_total(grid.columns, name), unit)
        chosen(unit, "au")
        return Curves(points, grid.columns, axis_label(first), "probability density (a.u.)", log=True)
    (second, across), *rest = others
    columns = {key: values.sum(tuple(range(2, 2 + len(rest)))) for key, values in grid.columns.items()}
    columns = _with_total(columns, name)
    x, y = np.meshgrid(points, across, indexing="ij")
    if first == "kRn" and second in ("Eta", "Phi"):
        chosen(unit, "au")
        return _half_planes(x, y, columns) if second == "Eta" else _cones(x, y, columns)
    if first.startswith("k") and coordinate_of(first) == coordinate_of(second) and min(x.min(), y.min()) >= 0:
        return _two_energies(first, x, y, columns, unit)
    chosen(unit, "au")
    is_square = first[0] == second[0]
    label = "probability density (a.u.)"
    return Image(x, y, columns, axis_label(first), axis_label(second), label, first[0] == "k", square=is_square)


def _with_total(columns: dict[str, RealArray], name: str) -> dict[str, RealArray]:
    """Partial waves add up, and are listed by strength."""
    if len(columns) == 1 or "artial" not in name:
        return columns
    parts = sorted(columns.items(), key=lambda pair: -pair[1].sum())
    return {"total": np.sum(list(columns.values()), 0)} | {_wave_label(key): values for key, values in parts}


def over_energy(result: Result, axis: str, k: RealArray, columns: dict[str, RealArray], unit: str | None) -> Curves:
    """dP/dE or dP/dk from columns of σ(k) on the momentum axis of this name."""
    per_k = {name: (values * k**2 if "Rn" in axis else values)[k > 0] for name, values in columns.items()}
    k, name, shown = k[k > 0], chosen(unit, "eV", "au", "k"), list(columns)[: 1 + _STRONGEST_WAVES]
    side = "" if "Rn" in axis or axis == "k" else ", k > 0"
    if name == "k":
        return Curves(k, per_k, "electron momentum (a.u.)", f"dP/dk (a.u.){side}", True, shown)
    (scale, text), laser = energy_scale(name), laser_of(result)
    marks = {f"{n} Up": n * laser.ponderomotive_energy * scale for n in (2, 10)} if laser else {}
    per_energy = {key: values / k / scale for key, values in per_k.items()}
    ylabel = f"dP/dE ({'1/eV' if name == 'eV' else text}){side}"
    return Curves(k**2 / 2 * scale, per_energy, f"electron energy ({text})", ylabel, True, shown, marks=marks)


def _from_amplitudes(result: Result, unit: str | None) -> Curves:
    """dP/dE in all directions, whatever view the input chose."""
    k = result["spectrum/k"]
    columns = {"total": result["spectrum/dPdE"] * k}
    if "spectrum/channel_dPdE" in result.arrays:
        columns |= {f"channel{number}": one * k for number, one in enumerate(result["spectrum/channel_dPdE"])}
    return over_energy(result, "k", k, columns, unit)


def _half_planes(k: RealArray, eta: RealArray, columns: dict[str, RealArray]) -> Image:
    """A cut at one φ is a half plane. It is joined to the opposite cut, if the file has that, or else mirrored."""
    across, along, cuts = k * np.sqrt(np.maximum(1 - eta**2, 0)), k * eta, list(columns.values())
    steps = len(cuts) - 1
    if list(columns)[-1].startswith("Phi=6.28"):
        opposite = steps // 2 if steps % 2 == 0 else 0
        halves = {f"φ = {360 * n / steps:.4g}°": (cuts[n], cuts[n + opposite]) for n in range(opposite or steps)}
    else:  # one column per function on Phi, or a single one: their sum is the integral over φ
        halves = {"integrated over φ": (np.sum(cuts, 0),) * 2}
    joined = {name: np.hstack([upper, lower[:, ::-1]]) for name, (upper, lower) in halves.items()}
    x, y = np.hstack([along, along[:, ::-1]]), np.hstack([across, -across[:, ::-1]])
    return Image(x, y, joined, "kz (a.u.)", "k⊥ (a.u.)", _DENSITY, True, square=True)


def _cones(k: RealArray, phi: RealArray, columns: dict[str, RealArray]) -> Image:
    """The middle cut, η = 0, is the xy plane."""
    named = {key.replace("Eta=", "cos θ = "): values for key, values in columns.items()}
    middle = list(named)[len(named) // 2]
    x, y = k * np.cos(phi), k * np.sin(phi)
    return Image(x, y, named, "k cos φ (a.u.)", "k sin φ (a.u.)", _DENSITY, True, [middle], square=True)


def _two_energies(axis: str, k1: RealArray, k2: RealArray, columns: dict[str, RealArray], unit: str | None) -> Image:
    shown = list(columns)[: _STRONGEST_WAVES + 1]
    name, weight = chosen(unit, "eV", "au", "k"), (k1 * k2) ** 2 if "Rn" in axis else 1.0
    if name == "k":
        per_k = {key: values * weight for key, values in columns.items()}
        return Image(k1, k2, per_k, "k₁ (a.u.)", "k₂ (a.u.)", "d²P/dk₁dk₂ (a.u.)", True, shown, square=True)
    scale, text = energy_scale(name)
    per_energy = {key: values * weight / np.maximum(k1 * k2, 1e-300) / scale**2 for key, values in columns.items()}
    label = f"d²P/dE₁dE₂ ({'1/eV²' if name == 'eV' else text})"
    x, y = k1**2 / 2 * scale, k2**2 / 2 * scale
    return Image(x, y, per_energy, f"E₁ ({text})", f"E₂ ({text})", label, True, shown, square=True)


def _momentum_map(result: Result, plane: str, unit: str | None) -> Image:
    """|b|² in a plane through the origin, from the stored partial waves."""
    chosen(unit, "au")
    k, m, l = (result[f"spectrum/{name}"] for name in "kml")
    waves, angle = Waves(m, int(l.max())), np.linspace(0, 2 * np.pi, 2 * max(180, 4 * int(l.max())) + 1)
    direction = dict.fromkeys("xyz", 0 * angle) | {plane[0]: np.cos(angle), plane[1]: np.sin(angle)}
    phi = np.arctan2(direction["y"], direction["x"])
    harmonics = waves.polar(direction["z"]) * np.exp(1j * np.outer(phi, waves.m)) / np.sqrt(2 * np.pi)
    density = np.sum([np.abs(part.values @ harmonics.T) ** 2 for part in stored_spectrum(result).parts], 0)
    x, y = np.outer(k, np.cos(angle)), np.outer(k, np.sin(angle))
    return Image(x, y, {"density": density}, f"k{plane[0]} (a.u.)", f"k{plane[1]} (a.u.)", _DENSITY, True, square=True)


def _wave_label(column: str) -> str:
    """'Phi=0 Eta=1' names the partial wave m = 0, l = 1."""
    return column.replace("Phi", "m").replace("Eta", "l")
