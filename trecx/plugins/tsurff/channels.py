"""The channels of a discrete axis, such as the states of the ion. Each has a spectrum of its own."""

from __future__ import annotations

import numpy as np

from trecx.core import IntArray, Sector, coordinate_of


def channel_axis(sector: Sector) -> str | None:
    """The first axis, if it is a discrete one."""
    return sector.names[0] if coordinate_of(sector.names[0]) in ("Vec", "Channel") else None


def space_axes(sector: Sector) -> list[str]:
    """The axes along which the electron moves."""
    return [name for name in sector.names if name != channel_axis(sector)]


def channel_columns(sector: Sector) -> dict[int, IntArray]:
    """For each channel, its entries of the last index of the coefficients. Without a discrete axis, all are in 0."""
    axis = channel_axis(sector)
    numbers = sector.positions(axis) if axis else np.zeros(sector.shape[-1], int)
    return {int(number): np.flatnonzero(numbers == number) for number in np.unique(numbers)}


def in_all_channels(sector: Sector, operator: str) -> str:
    """The string of an operator on the space axes, completed by the unit matrix on the channels."""
    return f"<1>({operator})" if channel_axis(sector) else operator
