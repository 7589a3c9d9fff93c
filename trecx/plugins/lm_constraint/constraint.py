"""q1 + q2 < a or q1 < b, for the quantum numbers on two axes."""

from __future__ import annotations

from trecx.core import IndexConstraint, InputError, Settings
from trecx.plugins.convergence.api import grown_limits


class LMinusM(IndexConstraint):
    """L-M[a;b] keeps l + m < a or l < b."""

    def __init__(self, argument: str, axes: tuple[str, ...], settings: Settings) -> None:
        self.axes = axes or ("Eta", "Phi")
        limits = [settings.number(text) for text in argument.replace(",", ";").split(";") if text.strip()]
        if len(limits) not in (1, 2) or not all(0 <= limit < 1e6 and limit == int(limit) for limit in limits):
            raise InputError(f"write L-M[a] or L-M[a;b] with whole numbers from 0, not [{argument}]")
        if len(set(self.axes)) != 2 or len(self.axes) != 2:
            raise InputError("L-M relates two axes, such as Eta.Phi")
        self._given = limits
        self._width, self._free = limits[0], limits[1] if len(limits) > 1 else int(1.66 * limits[0])

    def keeps(self, *labels: int) -> bool:
        return sum(labels) < self._width or labels[0] < self._free

    def refined(self, level: int) -> str | None:
        return grown_limits(self._given, level)
