"""P = P₁ ⊗ P₂, where each factor removes the states of one particle above the cut."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg.blas import zgemm

from trecx.core import Array, ComplexArray, Eigenpairs, Member, Projection, Projector
from trecx.plugins.two_particle.levels import Levels
from trecx.plugins.two_particle.pair import Pair, Particle

_FEWEST_CHANNELS = 4  # that fill the vectors of the compiled loops


def pair_projector(pair: Pair, levels: Sequence[Levels], cut: float) -> AxisByAxis | PairProjector:
    return (PairProjector if pair.sector.shape[-1] < _FEWEST_CHANNELS else AxisByAxis)(pair, levels, cut)


class AxisByAxis(Projection):
    """All channels side by side, with vectors that are confined to a few elements. `rank` counts those of both."""

    def __init__(self, pair: Pair, levels: Sequence[Levels], cut: float) -> None:
        self._factors: list[Any] = [
            _one_particle(particle, own, cut).along(pair.sector, side, particle.channel)
            for side, (particle, own) in enumerate(zip(pair.particles, levels, strict=True))
        ]
        self.rank = sum(int(_is_fast(own, cut).sum(1).max()) for own in levels)

    @property
    def on_states(self) -> AxisByAxis | None:
        return self if all(factor.on_states for factor in self._factors) else None

    def on_rows(self, rows: range, member: Member) -> AxisByAxis | None:
        part = copy.copy(self)
        part._factors = [factor.on_rows(rows, member) for factor in self._factors]
        return part if all(part._factors) else None

    def on_block(self, cuts: Sequence[Sequence[int]], lines: Sequence[Member]) -> AxisByAxis | None:
        """For one block, where the members `lines[n]` share axis n at the `cuts[n]`."""
        if not all(hasattr(factor, "in_block") for factor in self._factors):
            return None
        part = copy.copy(self)
        part._factors = [factor.in_block(level, cuts, lines) for level, factor in enumerate(self._factors)]
        return part

    def __call__(self, x: ComplexArray) -> None:
        first, second = self._factors
        first(x, second)


def _one_particle(particle: Particle, levels: Levels, cut: float) -> Projector:
    removed, slots = [], np.arange(particle.size).reshape(particle.sector.shape).T
    for channel, fast in enumerate(_is_fast(levels, cut)):
        own = Eigenpairs(levels.energies[channel], slots[channel], levels.right[channel], levels.left[channel]).take(
            fast
        )
        # With this scale left and right vectors are equal, which lets the projector shorten them.
        squares = (own.right * own.right).sum(0)
        scales = np.sqrt(np.where(np.abs(squares) > 1e-12, squares + 0j, 1))
        removed.append(Eigenpairs(own.values, own.slots, own.right / scales, own.left * scales[:, None]))
    return Projector(particle.sector, removed)


class PairProjector(Projection):
    """In each channel X → (1 − R₁L₁) X (1 − R₂L₂)ᵀ, in place and by matrix products."""

    def __init__(self, pair: Pair, levels: Sequence[Levels], cut: float) -> None:
        (right, self._left), (other_right, other_left) = (
            tuple(table[particle.channel] for table in _above(own, cut))
            for particle, own in zip(pair.particles, levels, strict=True)
        )
        self._other_left = np.ascontiguousarray(other_left.transpose(0, 2, 1))
        self._count, self.rank = self._left.shape[1], self._left.shape[1] + other_left.shape[1]
        # What is removed is the single product [R₁, (1 − R₁L₁) X L₂ᵀ] · [L₁X; R₂ᵀ].
        rows, columns, channels = pair.sector.shape
        self._tall = np.zeros((channels, rows, self.rank), complex)
        self._wide = np.zeros((channels, self.rank, columns), complex)
        self._tall[:, :, : self._count], self._wide[:, self._count :] = right, other_right.transpose(0, 2, 1)
        self._work = np.zeros((channels, rows, columns), complex)
        self._member: Member | None = None
        self._across: Member | None = None

    @property
    def on_states(self) -> PairProjector:
        return self

    def on_rows(self, rows: range, member: Member) -> PairProjector:
        """For one slab along the first axis, of which only L₁X needs the others."""
        part, own = copy.copy(self), slice(rows.start, rows.stop)
        part._left, part._tall, part._wide = self._left[:, :, own].copy(), self._tall[:, own].copy(), self._wide.copy()
        part._work, part._member = np.zeros_like(self._work[:, own]), member
        return part

    def on_block(self, cuts: Sequence[Sequence[int]], lines: Sequence[Member]) -> PairProjector:
        """For one block, where the members `lines[n]` share axis n at the `cuts[n]`."""
        rows, columns = (own[line.rank : line.rank + 2] for own, line in zip(cuts, lines, strict=True))
        part, own = self.on_rows(range(*rows), lines[0]), slice(*columns)
        part._other_left, part._wide = self._other_left[:, own].copy(), self._wide[:, :, own].copy()
        part._work, part._across = part._work[:, :, own].copy(), lines[1]
        return part

    def __call__(self, x: ComplexArray) -> None:
        if not self.rank:
            return
        work, count = self._work, self._count
        array = x.reshape(*work.shape[1:], len(work))
        work[:] = array.transpose(2, 0, 1)
        first = self._left @ work
        summed = self._member.start_sum(first) if self._member else None
        second = np.matmul(work, self._other_left, out=self._tall[:, :, count:])
        if summed:
            summed()
        self._wide[:, :count] = first
        second -= self._tall[:, :, :count] @ (first @ self._other_left)
        if self._across and self._across.size > 1:
            self._across.sum(total := second.copy())
            second[...] = total
        array -= np.matmul(self._tall, self._wide, out=work).transpose(1, 2, 0)

    def before_symmetrising(self, x: ComplexArray) -> None:
        """For X = ±Xᵀ in one channel, P X Pᵀ is the part of that parity of X − R (2 L X − L X Lᵀ Rᵀ): half the work."""
        left, right = self._left[0], self._tall[0, :, : self._count]
        array = x.reshape(len(right), -1)
        overlaps = left @ array
        overlaps -= (0.5 * overlaps @ left.T) @ right.T
        zgemm(-2, overlaps.T, right.T, 1, array.T, overwrite_c=True)


def _above(levels: Levels, cut: float) -> tuple[ComplexArray, ComplexArray]:
    """Right and left vectors of the fast states, filled up with zeros to the same number in all channels."""
    fast = _is_fast(levels, cut)
    chosen = np.argsort(~fast, axis=1, kind="stable")[:, : fast.sum(1).max()]
    right = np.take_along_axis(levels.right * fast[:, None], chosen[:, None], 2)
    return right, np.take_along_axis(levels.left, chosen[:, :, None], 1)


def _is_fast(levels: Levels, cut: float) -> Array:
    # At large scaling angles the fast states have a large imaginary part instead.
    return np.asarray(np.maximum(levels.energies.real, -levels.energies.imag) > cut)
