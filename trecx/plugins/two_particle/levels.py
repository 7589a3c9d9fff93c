"""All eigenstates of one particle, channel by channel, and the basis of their products."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg

from trecx.core import Array, ComplexArray, Equation, OperatorTree, Sparse
from trecx.plugins.two_particle.pair import Pair

OPERATIONS_PER_PRODUCT = 400  # per coefficient, what a matrix product gets done in the time of one H·ψ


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


def _couples_channels(matrix: Sparse, channels: int) -> bool:
    entries = matrix.tocoo()
    across = entries.row % channels != entries.col % channels
    return bool(np.abs(entries.data[across]).max(initial=0) > 1e-10 * np.abs(entries.data).max(initial=0))


def exact_levels(pair: Pair, operators: Sequence[OperatorTree]) -> list[Levels] | None:
    """Of both particles; None unless each operator is static and stays within channels."""
    found = []
    for particle, operator in zip(pair.particles, operators, strict=True):
        matrix, channels = operator.matrix(), particle.sector.shape[-1]
        if len(operator.factors) > 1 or _couples_channels(matrix, channels):
            return None
        found.append(channel_levels(matrix, channels))
    return found


class ProductBasis:
    """Amplitudes and `energies` of the products have the shape (channels, first's states, second's states).

    For a `part` of an equation, it has the part's `whole_channels` if there are such, and otherwise as many of the
    first's states as that has rows. The tables are large, and made on first use.
    """

    def __init__(self, pair: Pair, levels: Sequence[Levels], part: Equation | None = None) -> None:
        self._levels, self._sector = levels, part.sector if part else pair.sector
        self._whole_channels: Any = getattr(part, "whole_channels", None)
        self._part = None if self._whole_channels else part
        self._own = slice(self._part.rows.start, self._part.rows.stop) if self._part else slice(None)
        channels = self._whole_channels.channels if self._whole_channels else slice(None)
        self._channels = [particle.channel[channels] for particle in pair.particles]

    @cached_property
    def first(self) -> Levels:
        levels, own = self._levels[0], self._own
        return Levels(levels.energies[:, own], levels.right[:, own], levels.left[:, own]).take(self._channels[0])

    @cached_property
    def second(self) -> Levels:
        return self._levels[1].take(self._channels[1])

    @cached_property
    def energies(self) -> ComplexArray:
        return self.first.energies[:, :, None] + self.second.energies[:, None]

    def amplitudes(self, x: ComplexArray, out: ComplexArray | None = None) -> ComplexArray:
        blocks = self._buffers[0]
        if self._whole_channels:
            self._whole_channels.collect(x, blocks.transpose(1, 2, 0))
        else:
            blocks[:] = self._sector.view(x).transpose(2, 0, 1)
        return self._transformed(self.first.left, blocks, self.second.left, out)

    def expand(self, amplitudes: ComplexArray, out: ComplexArray) -> ComplexArray:
        blocks = self._transformed(self.first.right, amplitudes, self.second.right, self._buffers[0])
        if self._whole_channels:
            self._whole_channels.hand_out(blocks.transpose(1, 2, 0), out)
        else:
            self._sector.view(out)[:] = blocks.transpose(1, 2, 0)
        return out

    @cached_property
    def _buffers(self) -> tuple[ComplexArray, ComplexArray]:
        """One like the amplitudes, and one of the shape (all rows, channels, columns)."""
        channels, _, columns = self.energies.shape
        return np.empty_like(self.energies), np.empty((self.first.left.shape[2], channels, columns), complex)

    def _transformed(
        self, first: ComplexArray, blocks: ComplexArray, second: ComplexArray, out: ComplexArray | None
    ) -> ComplexArray:
        by_rows = self._buffers[1]
        np.matmul(blocks, second.transpose(0, 2, 1), out=by_rows[self._own].transpose(1, 0, 2))
        if self._part:
            self._part.gather(by_rows)
        return np.asarray(np.matmul(first, by_rows.transpose(1, 0, 2), out=out))
