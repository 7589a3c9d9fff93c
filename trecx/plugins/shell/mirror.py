"""A field within a plane keeps the parity under the reflection in that plane, so half the partial waves stay empty."""

from __future__ import annotations

from dataclasses import replace

from trecx.core import AxisRow, IndexConstraint, InputError, Problem, Settings
from trecx.plugins.laser.api import LaserField
from trecx.plugins.propagation.api import Initial
from trecx.plugins.shell.level import Level


class Mirror(IndexConstraint):
    def __init__(self, argument: str, axes: tuple[str, ...], settings: Settings) -> None:
        self.axes, self._normal = axes or ("Eta", "Phi"), argument.strip().lower()
        if self._normal not in ("x", "y", "z") or len(self.axes) != 2:
            raise InputError("write mirror[x], mirror[y] or mirror[z], on the axes Eta.Phi")
        bases = [row.functions or "cosSin" for row in settings.rows(AxisRow) if row.name == self.axes[1]]
        if self._normal != "z" and not all(basis.startswith("cosSin") for basis in bases):
            raise InputError(f"mirror[{self._normal}] needs cosSin on {self.axes[1]}")
        laser = Problem(settings).shared(LaserField)
        if laser(laser.sample_times(4))[0]["xyz".index(self._normal)].any():
            raise InputError(f"mirror[{self._normal}] does not hold, since the laser has a {self._normal} component")
        state = settings.get(Initial).state
        if not isinstance(state, str):
            raise InputError("mirror needs a label such as 1s or 2p+1 as Initial:state")
        level = Level.named(state)
        if level.m and not level.is_real and self._normal != "z":
            raise InputError(
                f"{level} has no parity under mirror[{self._normal}], unlike {replace(level, is_real=True)}"
            )
        self._is_odd = self._parity(level.l, level.m or 0)

    def keeps(self, *labels: int) -> bool:
        return self._parity(*labels) == self._is_odd

    def _parity(self, l: int, m: int) -> int:
        """1 if odd. On cosSin, m > 0 is the sine."""
        return {"x": m + (m > 0), "y": int(m > 0), "z": l + m}[self._normal] % 2
