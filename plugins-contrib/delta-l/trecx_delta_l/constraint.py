"""|l₁ − l₂| ≤ d. By the triangle rule L ≥ |l₁ − l₂|, every state of total angular momentum L ≤ d is kept whole."""

from __future__ import annotations

from trecx.core import IndexConstraint, InputError, Settings, coordinate_of


class DeltaL(IndexConstraint):
    def __init__(self, argument: str, axes: tuple[str, ...], settings: Settings) -> None:
        self.axes = axes or ("Eta1", "Eta2")
        if len(set(self.axes)) != 2 or [coordinate_of(axis) for axis in self.axes] != ["Eta", "Eta"]:
            raise InputError(f"DeltaL relates two axes such as Eta1.Eta2, not {'.'.join(self.axes)}")
        limit = settings.number(argument) if argument else -1
        if not (0 <= limit < 1e6 and limit % 1 == 0):
            raise InputError("write DeltaL[d] with a whole number from 0, as in DeltaL[2]")
        self._limit = int(limit)

    def keeps(self, *labels: int) -> bool:
        l1, l2 = labels
        return abs(l1 - l2) <= self._limit

    def refined(self, level: int) -> str | None:
        """Each level admits one more unit of L, which is what one more photon can bring."""
        return str(self._limit + level) if self._limit + level >= 0 else None
