"""Labels such as 2p and 2p+1."""

from __future__ import annotations

import re
from dataclasses import dataclass

from trecx.core import InputError

_LETTERS = "spdfghiklmnoqrtuvwxyz"
_LABEL = re.compile(
    rf"(\d{{1,3}})([{_LETTERS}])(?:([-+]\d{{1,2}})|\((sin|cos)([1-9]\d?)φ?\))?", re.ASCII | re.IGNORECASE
)


@dataclass(frozen=True)
class Level:
    """The level nl of a central potential, or with `m` one of its orbitals.

    That is exp(imφ), unless it `is_real`: then m > 0 is sin mφ and m < 0 is cos mφ, as in the basis cosSin.
    """

    n: int
    l: int
    m: int | None = None
    is_real: bool = False

    @classmethod
    def named(cls, label: str) -> Level:
        """From a label such as 2p, 2p+0, 2p-1 or 2p(cos1)."""
        if (match := _LABEL.fullmatch(label.replace(" ", ""))) is None:
            raise InputError(f"a level is written like 2p, or with its m like 2p+0 or 2p-1, but not '{label}'")
        level = cls(int(match[1]), _LETTERS.index(match[2].lower()), int(match[3]) if match[3] else None)
        if match[4]:
            level = cls(level.n, level.l, int(match[5]) * (1 if match[4].lower() == "sin" else -1), is_real=True)
        if not abs(level.m or 0) <= level.l < level.n:
            raise InputError(f"there is no state {label}, since that needs |m| ≤ l < n")
        return level

    @property
    def orders(self) -> list[int]:
        """The values of m that it stands for, in the order 0, 1, −1, 2, ..."""
        return [self.m] if self.m is not None else sorted(range(-self.l, self.l + 1), key=lambda m: (abs(m), -m))

    def __str__(self) -> str:
        if self.is_real and self.m:
            return f"{self.n}{_LETTERS[self.l]}({'sin' if self.m > 0 else 'cos'}{abs(self.m)})"
        return f"{self.n}{_LETTERS[self.l]}{'' if self.m is None else f'{self.m:+d}'}"
