"""All eigenstates of one particle, channel by channel."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from trecx.core import Array, ComplexArray, Sparse


@dataclass(frozen=True)
class Levels:
    """`energies` (channels, states), `right` (channels, points, states) and `left` (channels, states, points)."""

    energies: ComplexArray
    right: ComplexArray
    left: ComplexArray

    def take(self, channels: Array) -> Levels:
        return Levels(self.energies[channels], self.right[channels], self.left[channels])


def channel_levels(matrix: Sparse, channels: int) -> Levels:
    """Of the blocks within channels, by increasing real part. What couples channels is left out."""
    solved: list[tuple[ComplexArray, tuple[ComplexArray, ...]]] = []
    found = []
    for channel in range(channels):
        block = matrix[channel::channels][:, channel::channels].toarray()
        scale = 1e-13 * np.abs(block).max()
        known = next((levels for other, levels in solved if np.abs(block - other).max() <= scale), None)
        if known is None:
            is_hermitian = np.abs(block - block.conj().T).max() <= scale
            energies, right = (scipy.linalg.eigh if is_hermitian else scipy.linalg.eig)(block)
            order = np.argsort(energies.real)
            known = energies[order] + 0j, right[:, order], np.linalg.inv(right[:, order])
            solved.append((block, known))
        found.append(known)
    return Levels(*(np.array(column) for column in zip(*found, strict=True)))


def couples_channels(matrix: Sparse, channels: int) -> bool:
    entries = matrix.tocoo()
    across = entries.row % channels != entries.col % channels
    return bool(np.abs(entries.data[across]).max(initial=0) > 1e-10 * np.abs(entries.data).max(initial=0))
