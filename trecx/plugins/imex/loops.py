"""What an IMEX stage does between the explicit slope and the solve. places.py explains the vectors.

They are rows of one `store`, padded with zeros to a `length` that fills whole vector registers.
"""

from __future__ import annotations

import math
from typing import Any

from trecx.core import IntArray, RealArray
from trecx.plugins.imex.places import RIGHT_SIDE, SHAPES
from trecx.simd import INT64, LANES, Emitter, as_written, inlined, vector_function

BARELY_DEPLETED = 0.95
LARGEST_GAIN, LARGEST_LOSS = 3e-5, 1e-4  # of the norm in a step, that are repaired; the longest gain 1e-5
LARGEST_TURN = 0.4


@inlined
def bounded_shift(size: float, norm: float, interaction: float) -> float:
    """The field lowers a bound level by half of ⟨interaction⟩. A step is more accurate without that rotation."""
    shift, largest = 0.5 * interaction / norm if norm > 0 else 0.0, LARGEST_TURN / size
    return largest if shift > largest else -largest if shift < -largest else shift


@inlined
def restoring_factor(expected: float, reached: float) -> float:
    """The method damps the field-dressed state a little, which would pass for ionisation where there is hardly any.

    So the norm is set to what the equation itself makes of it. An instability must not be hidden, though.
    """
    excess = expected / reached - 1
    return math.sqrt(1 + excess) if -LARGEST_GAIN < excess < LARGEST_LOSS else 1.0


def _chunks(e: Emitter, length: Any) -> Any:
    return e.walk(e.builder.sdiv(length, INT64(LANES)), (0, LANES))


@vector_function
def _combined(e: Emitter, words: Any, weights: Any, numbers: Any, store: Any, length: Any, out: Any) -> None:
    """`next_right_side` in a single pass over the vectors, which are often too long for the caches."""
    b, (size, turn, inverse_gamma) = e.builder, map(e.splat, numbers)
    (growth,), turn = e.accumulators(1), e.times_i(turn)
    for shape in e.cases(e.word(words), range(len(SHAPES))):
        reads, writes = SHAPES[shape]
        vectors = [e.at(store, (place, length)) for place in e.words(e.at(words, 1), reads + writes)]
        factors = [[e.number(weights, row * reads + n) for n in range(reads)] for row in range(writes)]
        with _chunks(e, length) as (at,):
            *inputs, slope, earlier = (e.load(e.at(vector, at)) for vector in vectors[: reads + 1])
            value, slope = inputs[-1], b.fmul(slope, size)
            e.accumulate(growth, value, e.fma(b.fsub(value, earlier), inverse_gamma, slope))
            inputs.append(e.fma(e.swapped(value), turn, slope))
            if writes == 1:  # a later stage needs it
                e.store(inputs[-1], e.at(vectors[reads - 1], at))
            for vector, row in zip(vectors[reads:], factors, strict=True):
                total = b.fmul(row[0], inputs[0])
                for factor, other in zip(row[1:], inputs[1:], strict=True):
                    total = e.fma(factor, other, total)
                e.store(total, e.at(vector, at))
    b.store(e.total(b.load(growth)), out)


@as_written
def next_right_side(
    words: IntArray,
    weights: RealArray,
    size: float,
    shift: float,
    inverse_gamma: float,
    store: RealArray,
    out: RealArray,
) -> float:
    """Forms the combinations of a `Stage` with these `words` and `weights`. `out` is room for one number.

    First the stage's slope is multiplied by h = `size`, and the energy `shift` is taken out of it. The result is
    h Re⟨Y|dY/dt⟩ for the stage's value Y, whose implicit slope is (Y − its right-hand side)/γh.
    """
    _combined(words, weights, (size, shift * size, inverse_gamma), store, store.shape[1], out)
    return float(out[0])


@vector_function
def begin_step(e: Emitter, gamma: Any, store: Any, length: Any, out: Any) -> None:
    """out = ⟨y|y⟩, −Im⟨y|slope⟩. The right-hand side becomes that which a solve would have turned into y."""
    (norm, interaction), minus_gamma = e.accumulators(2), e.builder.fneg(e.splat(gamma))
    with _chunks(e, length) as (at,):
        implicit, y, slope = (e.load(e.at(store, (place, length), at)) for place in range(3))
        e.accumulate(norm, y, y)
        e.accumulate(interaction, y, e.times_i(slope))
        e.store(e.fma(minus_gamma, implicit, y), e.at(store, (RIGHT_SIDE, length), at))
    for n, total in enumerate((norm, interaction)):
        e.builder.store(e.total(e.builder.load(total)), e.at(out, n))


@vector_function
def squared_norm(e: Emitter, x: Any, length: Any, out: Any) -> None:
    """out[0] = ⟨x|x⟩."""
    (norm,) = e.accumulators(1)
    with _chunks(e, length) as (at,):
        e.accumulate(norm, *[e.load(e.at(x, at))] * 2)
    e.builder.store(e.total(e.builder.load(norm)), out)


@vector_function
def combine(e: Emitter, out: Any, length: Any, a: Any, x: Any, b: Any, y: Any) -> None:
    """out = a x + b y, for a complex a and a real b."""
    real, imag, b = map(e.splat, (*a, b))
    with _chunks(e, length) as (at,):
        second = e.builder.fmul(b, e.load(e.at(y, at)))
        e.store(e.add_scaled(second, e.load(e.at(x, at)), real, imag), e.at(out, at))
