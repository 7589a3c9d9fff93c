"""The surface before the propagation, where the tail of the initial state reaches it.

A flux integral that starts abruptly on a bound wave u₀ exp(−iE₀t) gets a term u₀/(E − E₀) at every energy E, which
looks like emission. The wave was there at all earlier times, and with those the term vanishes.
"""

from __future__ import annotations

import numpy as np
from scipy.special import erfc

from trecx.core import Array, Series

NOTICEABLE = 3e-4  # of the largest record. Less leaves about 1e-6 of the highest amplitude
WIDTH = 5  # of the fade, in units of 1/binding energy: it leaves exp(−WIDTH²/2) of the term
WEAKEST_BINDING = 2e-3
_SAMPLES = 32


def with_past(series: Series, energy: float, threshold: float) -> Series:
    """The records, led in by a slow fade of the first one, if that is of a bound eigenstate and large enough."""
    times, binding = series.times, threshold - energy
    if len(times) < _SAMPLES or not binding > WEAKEST_BINDING:
        return series
    first, second = series.read(0, 2)
    largest = max(np.abs(series.read(at, at + 1)).max() for at in range(0, len(times), len(times) // _SAMPLES))
    size, step = np.abs(first).max(), times[1] - times[0]
    change = np.abs(second - first * np.exp(-1j * energy * step)).max()
    if size <= NOTICEABLE * largest or change > 0.05 * binding * step * size:
        return series
    width, gap = WIDTH / binding, np.median(np.diff(times[:11]))
    earlier = -gap * np.arange(np.ceil(10 * width / gap), 0, -1)
    factors = np.exp(-1j * energy * earlier) * erfc((-earlier / width - 5) / np.sqrt(2)) / 2

    def read(start: int, stop: int) -> Array:
        added = len(earlier)
        later = [series.read(max(start - added, 0), stop - added)] if stop > added else []
        return np.concatenate([np.multiply.outer(factors[start:stop], first), *later])

    return Series(np.concatenate([times[0] + earlier, times]), read)
