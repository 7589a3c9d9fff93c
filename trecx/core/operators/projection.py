"""Projections, which a stepper applies in place, and what they can tell steppers and teams about themselves."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeAlias

from trecx.core.arrays import ComplexArray, IntArray
from trecx.core.operators.eigen import Eigenpairs
from trecx.core.space.index import Sector
from trecx.core.team import Member

if TYPE_CHECKING:
    from trecx.core.operators.floors import OperatorFloor

InPlace: TypeAlias = Callable[[ComplexArray], None]


class Projection(ABC):
    """Only the call is needed; the defaults of the other methods are safe. Any function may stand in for one."""

    @staticmethod
    def of(function: InPlace) -> Projection:
        """The function as a projection, with its own attributes `on_states` and `on_rows` if it has them."""
        return function if isinstance(function, Projection) else _Function(function)

    @abstractmethod
    def __call__(self, x: ComplexArray) -> None:
        """Replace the flat vector x by P x."""

    @property
    def on_states(self) -> InPlace | None:
        """A form that keeps what it keeps so exactly that it may act on a state again and again, not only on slopes."""
        return None

    @property
    def is_within_channels(self) -> bool:
        """Whether it has `on_channels`."""
        return False

    def on_channels(self, kept: IntArray) -> Projection:
        """For the array of these channels alone."""
        raise NotImplementedError("this projection couples channels")

    def on_rows(self, rows: range, member: Member) -> InPlace | None:
        """For one member's slab along the first floor axis; None if it needs the whole vector."""
        return None

    def as_sum(self) -> tuple[Projection, OperatorFloor] | None:
        """A simpler projection and a floor, such as one of low rank, if it is their sum. Teams divide each."""
        return None

    def tolerating(self, threshold: float, noise: bool = False) -> Projection:
        """The same, perhaps faster, if errors below `threshold` do not matter; with `noise` they may be random."""
        return self


class _Function(Projection):
    def __init__(self, function: InPlace) -> None:
        self._function = function

    def __call__(self, x: ComplexArray) -> None:
        self._function(x)

    @property
    def on_states(self) -> InPlace | None:
        return getattr(self._function, "on_states", None)

    def on_rows(self, rows: range, member: Member) -> InPlace | None:
        return self._function.on_rows(rows, member) if hasattr(self._function, "on_rows") else None


class ChannelProjection(Projection):
    """x → x − Σ r (l · x) in each channel, as the reference engine does it."""

    is_within_channels = True

    def __init__(self, sector: Sector, removed: Sequence[Sequence[Eigenpairs]]) -> None:
        self._removed, self._offset = list(removed), sector.offset
        self._shape = (1, math.prod(sector.shape[:-1]), 1)  # before, along and after the rows that it acts on

    def __call__(self, x: ComplexArray, later: InPlace | None = None) -> None:
        """Also applies a `later` projection."""
        array = x[self._offset :][: math.prod(self._shape) * len(self._removed)].reshape(*self._shape, -1)
        for channel, own in enumerate(self._removed):
            for pairs in own:
                array[..., channel][:, pairs.slots] -= pairs.right @ (pairs.left @ array[..., channel][:, pairs.slots])
        if later:
            later(x)

    def on_channels(self, kept: IntArray) -> ChannelProjection:
        part = copy.copy(self)
        part._removed, part._offset = [self._removed[channel] for channel in kept], 0
        return part

    def along(self, sector: Sector, level: int, channels: IntArray) -> Projection:
        """See `Projector.along`."""
        part, shape = self.on_channels(channels), sector.shape
        part._offset = sector.offset
        part._shape = math.prod(shape[:level]), shape[level], math.prod(shape[level + 1 : -1])
        return part
