"""The channels of a discrete axis, such as the states of the ion. Each has a spectrum of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from trecx.core import IntArray, Sector, coordinate_of
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.mixture import Mixture
from trecx.runs import RunDirectory


@dataclass(frozen=True)
class Channels(Mixture):
    """One part for each channel, on the same momenta. The total energy is k²/2 plus the channel's threshold."""

    thresholds: Sequence[float] = ()
    errors: Sequence[float | None] = ()

    @classmethod
    def joined(cls, parts: Sequence[Amplitudes], thresholds: Sequence[float]) -> Amplitudes:
        """A single part stays as it is."""
        if len(parts) == 1:
            return parts[0]
        most = max(parts, key=lambda part: part.values.shape[1])
        values = [
            part.values @ most.waves.from_waves(part.waves).T if most.waves and part.waves else part.values
            for part in parts
        ]
        errors, yields = [part.error for part in parts], [part.integral + 1e-300 for part in parts]
        error = float(np.average([one or 0 for one in errors], weights=yields)) if any(errors) else None
        return cls(most.k, np.array(values), most.waves, most.from_zero, most.rotated, error, thresholds, errors)

    @property
    def parts(self) -> list[Amplitudes]:
        """The spectra of the channels."""
        return [replace(part, error=error) for part, error in zip(super().parts, self.errors, strict=True)]

    @property
    def named_parts(self) -> dict[str, Amplitudes]:
        """channel0, channel1, ..."""
        return {f"channel{number}": part for number, part in enumerate(self.parts)}

    def store(self, directory: RunDirectory) -> None:
        """Adds the thresholds, and dP/dE and the yield of each channel."""
        super().store(directory)
        directory.store("spectrum/thresholds", self.thresholds, "hartree")
        directory.store("spectrum/channel_dPdE", [part.per_momentum / self.k for part in self.parts], "1/hartree")
        directory.summary["channel_yields"] = [part.integral for part in self.parts]


def channel_axis(sector: Sector) -> str | None:
    """The first axis, if it is a discrete one."""
    return sector.names[0] if coordinate_of(sector.names[0]) in ("Vec", "Channel") else None


def space_axes(sector: Sector) -> list[str]:
    """The axes along which the electron moves."""
    return [name for name in sector.names if name != channel_axis(sector)]


def channel_numbers(sector: Sector) -> IntArray:
    """The channel of each entry of the last index of the coefficients. Without a discrete axis, all are in 0."""
    axis = channel_axis(sector)
    return np.unique(sector.positions(axis) if axis else np.zeros(sector.shape[-1]), return_inverse=True)[1]


def channel_columns(sector: Sector) -> list[IntArray]:
    """For each channel of a discrete first axis, its entries of the last index of the coefficients."""
    numbers = channel_numbers(sector)
    return [np.flatnonzero(numbers == number) for number in np.unique(numbers)]


def in_all_channels(sector: Sector, operator: str) -> str:
    """The string of an operator on the space axes, completed by the unit matrix on the channels."""
    return f"<1>({operator})" if channel_axis(sector) else operator
