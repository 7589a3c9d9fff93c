"""The products with rows of an array equal NumPy's."""

import numpy as np
import pytest

from trecx.plugins.compiled.api import Mix, Mixer, Rows


def noise(random, *shape):
    return random.standard_normal((*shape, 2)).view(complex)[..., 0]


@pytest.mark.parametrize("channels", [range(7), range(4), range(4, 7)])
@pytest.mark.parametrize("by_channel", [False, True])
@pytest.mark.parametrize(("shape", "level"), [((9, 7), 0), ((5, 13, 7), 0), ((5, 13, 7), 1), ((2, 8, 3, 7), 1)])
def test_into_the_buffer_and_back(shape, level, by_channel, channels):
    random, rows, count = np.random.default_rng(0), shape[level], 8
    first = noise(random, count, rows, len(channels) if by_channel else 1)
    first[:3], first[3], first[4, 2:], first[5] = first[:3].real, 1j * first[3].imag, 0, 0
    second = noise(random, rows, count, first.shape[2]) * (np.arange(rows) != 1)[:, None, None]
    vector = noise(random, 3 + np.prod(shape) + 2)
    expected = vector.copy()
    own = np.moveaxis(expected[3:-2].reshape(shape), level, 0)[..., channels.start : channels.stop]
    between = np.einsum("tsc,s...c->t...c", first, own)
    own += (2 - 1j) * np.einsum("tsc,s...c->t...c", second, between)

    buffer, mixer = noise(random, between.size + 1), Mixer(shape, 3, channels)
    buffer[-1] = 2 - 1j
    state, held = Rows.of_state(range(rows)), Rows.of_buffer(np.arange(count) * between[0].size)
    first, second = (matrix if by_channel else matrix[..., 0] for matrix in (first, second))
    mixer.add(level, [Mix(held, first, state), Mix(state, second, held, adds=True, weight=between.size)])
    mixer.finished(buffer)(vector)
    assert np.abs(buffer - np.append(between, 2 - 1j)).max() < 1e-13
    assert np.abs(vector - expected).max() < 1e-12
