"""Rotations of spherical harmonics, between the laboratory and frames whose z axis points along given vectors."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.linalg import eigh_tridiagonal

from trecx.core import ComplexArray, IntArray, RealArray
from trecx.plugins.tsurff.api import Waves


@cache
def _quarter_turn(l: int) -> ComplexArray:
    """exp(−i (π/2) L_y), which takes z to x, for m = −l, ..., l. Its columns are the eigenvectors of L_x."""
    m = np.arange(-l, l + 1)
    vectors = eigh_tridiagonal(0.0 * m, np.sqrt(l * (l + 1.0) - m[:-1] * m[1:]) / 2)[1] if l else np.ones((1, 1))
    # The real and the imaginary part of exp(−i (π/2) L_x), and its turn about z.
    cosine, sine = ((vectors * part(np.pi / 2 * m)) @ vectors.T for part in (np.cos, np.sin))
    turn = np.array([1, -1j, -1, 1j])[(m[:, None] - m) % 4]
    return np.asarray(cosine * turn.real + sine * turn.imag, complex)


@cache
def _folded_turn(l: int, parity: int) -> RealArray:
    """The quarter turn from M ≥ 0 to the m with l + m of this parity, where M and −M differ by (−1)^parity."""
    turn = _quarter_turn(l)[parity::2].real
    return np.ascontiguousarray(turn[:, l:] + (-1) ** parity * turn[:, l::-1] * (np.arange(l + 1) > 0))


class Rotations:
    """R_z(φ + π/2) R_x(θ) takes z to the direction (θ, φ), and R_x(θ) is R_z(θ) between two quarter turns.

    For vectors that are `flat`, in the xy plane, R_z(φ) after one quarter turn does the same.
    """

    def __init__(self, vectors: RealArray, l_max: int, flat: bool = False) -> None:
        x, y, z = vectors.T
        self._l_max, self._is_flat, m = l_max, flat, np.arange(-l_max, l_max + 1)
        self._angles = np.arctan2(y, x) + (0 if flat else np.pi / 2), np.arctan2(np.hypot(x, y), z)
        self._azimuthal, self._polar = (np.exp(-1j * np.outer(angle, m))[:, None] for angle in self._angles)

    def axes(self) -> RealArray:
        """The x, y and z axis of the first frame as columns, unless it is `flat`."""
        (cos_z, cos_x), (sin_z, sin_x) = np.cos(self._angles)[:, 0], np.sin(self._angles)[:, 0]
        about_z = np.array([[cos_z, -sin_z, 0], [sin_z, cos_z, 0], [0, 0, 1]])
        return np.asarray(about_z @ [[1, 0, 0], [0, cos_x, -sin_x], [0, sin_x, cos_x]])

    def to_laboratory(self, values: ComplexArray, l: int, orders: IntArray) -> ComplexArray:
        """From (vectors, any, `orders`) to (vectors, any, all m), for one l, unless the vectors are `flat`."""
        turn, own = _quarter_turn(l), slice(self._l_max - l, self._l_max + l + 1)
        turned = _product(_product(values, turn[l + orders]) * self._polar[..., own], turn.T)
        return np.asarray(turned * self._azimuthal[..., own])

    def from_half(self, values: ComplexArray, l: int, parity: int) -> ComplexArray:
        """The same for `flat` vectors and a function that is even (0) or odd (1) under reflection in their plane.

        It has only M = 0, 1, ..., and gets every other m: those with l + m of this parity. The result is transposed,
        to (these m, any, vectors), for which a real product suffices.
        """
        floats = np.ascontiguousarray(values.T).reshape(values.shape[2], -1).view(float)
        turned = (_folded_turn(l, parity)[:, : len(floats)] @ floats).view(complex).reshape(-1, *values.shape[1::-1])
        turned *= self._azimuthal[..., self._l_max - l + parity : self._l_max + l + 1 : 2].T.copy()
        return np.asarray(turned)

    def from_laboratory(self, values: ComplexArray, waves: Waves, wanted: Waves) -> ComplexArray:
        """From (vectors, any, `waves`) to (vectors, any, `wanted`)."""
        result = np.zeros((*values.shape[:2], wanted.size), complex)
        for l in range(waves.l_max + 1):
            columns = np.flatnonzero(waves.l == l)
            turn, m = _quarter_turn(l), waves.m[columns]
            part = _product(values[..., columns] * self._azimuthal[..., self._l_max + m].conj(), turn[l + m])
            if not self._is_flat:
                part = _product(part * self._polar[..., self._l_max - l : self._l_max + l + 1].conj(), turn.T)
            result[..., wanted.l == l] = part[..., l + wanted.m[wanted.l == l]]
        return result


def _product(values: ComplexArray, matrix: ComplexArray) -> ComplexArray:
    rows = values.shape[0] * values.shape[1]
    return (values.reshape(rows, len(matrix)) @ matrix).reshape(*values.shape[:2], matrix.shape[1])
