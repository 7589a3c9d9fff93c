"""Rotations of spherical harmonics, between the laboratory and frames whose z axis points along given vectors."""

from __future__ import annotations

from functools import cache

import numpy as np

from trecx.core import ComplexArray, IntArray, RealArray
from trecx.plugins.tsurff.api import Waves


@cache
def _quarter_turn(l: int) -> ComplexArray:
    """exp(−i (π/2) L_y), which takes z to x, for m = −l, ..., l."""
    m = np.arange(-l, l + 1)
    raising = np.diag(np.sqrt(l * (l + 1.0) - m[:-1] * m[1:]), -1)
    vectors = np.linalg.eigh((raising + raising.T) / 2)[1]
    about_x = (vectors * np.exp(-0.5j * np.pi * m)) @ vectors.T
    return np.asarray(about_x * np.exp(-0.5j * np.pi * (m[:, None] - m)))


class Rotations:
    """R_z(φ + π/2) R_x(θ) takes z to the direction (θ, φ), and R_x(θ) is R_z(θ) between two quarter turns.

    In the xy plane, R_z(φ) after one quarter turn does the same.
    """

    def __init__(self, vectors: RealArray, l_max: int) -> None:
        x, y, z = vectors.T
        self._l_max, self._is_flat, m = l_max, not z.any(), np.arange(-l_max, l_max + 1)
        self._azimuthal = np.exp(-1j * np.outer(np.arctan2(y, x) + (0 if self._is_flat else np.pi / 2), m))[:, None]
        self._polar = np.exp(-1j * np.outer(np.arctan2(np.hypot(x, y), z), m))[:, None]

    def to_laboratory(self, values: ComplexArray, l: int, orders: IntArray) -> ComplexArray:
        """From (vectors, any, `orders`) to (vectors, any, all m), for one l."""
        turn, own = _quarter_turn(l), slice(self._l_max - l, self._l_max + l + 1)
        if self._is_flat:
            values = _product(values, turn.T[l + orders])
        else:
            values = _product(_product(values, turn[l + orders]) * self._polar[..., own], turn.T)
        values *= self._azimuthal[..., own]
        return values

    def from_laboratory(self, values: ComplexArray, waves: Waves) -> ComplexArray:
        """From (vectors, any, `waves`) to (vectors, any, complete waves)."""
        complete = waves.complete()
        result = np.zeros((*values.shape[:2], complete.size), complex)
        for l in range(waves.l_max + 1):
            columns = np.flatnonzero(waves.l == l)
            turn, m = _quarter_turn(l), waves.m[columns]
            part = _product(values[..., columns] * self._azimuthal[..., self._l_max + m].conj(), turn[l + m])
            if not self._is_flat:
                part = _product(part * self._polar[..., self._l_max - l : self._l_max + l + 1].conj(), turn.T)
            result[..., complete.l == l] = part
        return result


def _product(values: ComplexArray, matrix: ComplexArray) -> ComplexArray:
    rows = values.shape[0] * values.shape[1]
    return (values.reshape(rows, len(matrix)) @ matrix).reshape(*values.shape[:2], matrix.shape[1])
