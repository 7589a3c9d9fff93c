"""The closed-shell atoms: their shells, and the energies that it takes to remove an electron from them."""

from __future__ import annotations

from dataclasses import dataclass

LETTERS = "spd"
_FILLING = ("1s", "2s", "2p", "3s", "3p", "3d", "4s", "4p", "4d", "5s", "5p")


@dataclass(frozen=True)
class Element:
    """`measured` has thresholds in eV: of a split shell the lower one. `active` are the default shells."""

    charge: int
    active: str
    measured: dict[str, float]

    @property
    def shells(self) -> list[str]:
        """The filled shells, from the inside out."""
        shells = list[str]()
        while sum(4 * angular_momentum(shell) + 2 for shell in shells) < self.charge:
            shells.append(_FILLING[len(shells)])
        return shells


def angular_momentum(shell: str) -> int:
    """1 for 3p."""
    return LETTERS.index(shell[-1])


# The usual values of optical and photoelectron spectroscopy, quoted from memory.
ELEMENTS = {
    "He": Element(2, "1s", {"1s": 24.587}),
    "Be": Element(4, "2s", {"2s": 9.323}),
    "Ne": Element(10, "2s2p", {"2p": 21.565, "2s": 48.475, "1s": 870.2}),
    "Ar": Element(18, "3s3p", {"3p": 15.760, "3s": 29.239, "2p": 248.6, "2s": 326.3}),
    "Kr": Element(36, "4s4p", {"4p": 14.000, "4s": 27.514, "3d": 93.79}),
    "Xe": Element(54, "5s5p", {"5p": 12.130, "5s": 23.397, "4d": 67.55}),
}
