"""The kinds of `Spectrum: plot` in Cartesian momenta: |b(k)|² integrated over one or two components."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.ndimage import map_coordinates

from trecx.core import Problem, RealArray
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.views import Table, View, needs_sphere, takes_no_argument

MAX_PIXELS, MAX_POINTS_ALONG, ANGLES = 201, 401, 181


def k_z(problem: Problem, argument: str) -> View:
    """dP/dk_z = ∫ σ(k, η = k_z/k) k dk over k ≥ |k_z|, where σ is integrated over φ."""
    takes_no_argument("kZ", argument)

    def view(amplitudes: Amplitudes) -> Table:
        k, count = amplitudes.k, len(amplitudes.k)
        signed = np.r_[-k[::-1], k]
        if not amplitudes.waves:
            forward, backward = np.abs(amplitudes.values.T) ** 2
            return Table(np.r_[backward[::-1], forward], {"kZ": signed})
        values, gaps = np.zeros(2 * count), np.diff(k, append=k[-1], prepend=k[0])
        for number, radius in enumerate(k):
            inside = slice(count - number - 1, count + number + 1)
            by_m = amplitudes.waves.by_order(amplitudes.values[number], signed[inside] / radius)
            weights = np.full(2 * number + 2, gaps[number] + gaps[number + 1]) / 2
            weights[[0, -1]] = gaps[number + 1] / 2
            values[inside] += radius * weights * (np.abs(by_m) ** 2).sum(-1)
        return Table(values, {"kZ": signed}, {}, ["kX", "kY"])

    return view


def _on_sphere(amplitudes: Amplitudes) -> RealArray:
    """|b|² at equidistant θ and φ, of shape (momenta, θ, φ)."""
    eta, phi = np.cos(np.linspace(0, np.pi, ANGLES)), np.linspace(0, 2 * np.pi, ANGLES)
    parts = np.array_split(np.arange(len(amplitudes.k)), len(amplitudes.k) // 50 + 1)
    return np.concatenate([amplitudes.on_grid(eta, phi, part).astype(np.float32) for part in parts])


def _projected(along: int, amplitudes: Amplitudes) -> Table:
    k, density = amplitudes.k, _on_sphere(amplitudes)
    pixels, line = (np.linspace(-k[-1], k[-1], min(2 * len(k) + 1, n)) for n in (MAX_PIXELS, MAX_POINTS_ALONG))
    image, plane = np.zeros((len(pixels),) * 2), np.meshgrid(pixels, pixels, indexing="ij")
    for position in line:
        x, y, z = np.insert(plane, along, position, 0)
        radius = np.sqrt(x * x + y * y + z * z)
        inside = (radius <= k[-1]) & (amplitudes.from_zero | (radius >= k[0]))
        x, y, z = x[inside], y[inside], z[inside]
        where = [
            np.interp(radius[inside], k, np.arange(len(k))),
            np.arctan2(np.hypot(x, y), z) / np.pi * (ANGLES - 1),
            np.arctan2(y, x) / (2 * np.pi) % 1 * (ANGLES - 1),
        ]
        image[inside] += map_coordinates(density, where, order=1, mode="nearest") * (line[1] - line[0])
    names = ["kX", "kY", "kZ"]
    summed = names.pop(along)
    return Table(image, dict.fromkeys(names, pixels), {}, [summed])


def _projection(along: int, problem: Problem, argument: str) -> View:
    needs_sphere(problem, f"sum{'XYZ'[along]}")
    takes_no_argument(f"sum{'XYZ'[along]}", argument)
    view = partial(_projected, along)
    view.of_density = True  # type: ignore[attr-defined]
    return view


sum_x, sum_y, sum_z = (partial(_projection, along) for along in range(3))
