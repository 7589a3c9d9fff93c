"""The kinds of `Eigen: select`. Each takes the numbers in its brackets and returns what to ask of a solver."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from trecx.core import Array, ComplexArray, Eigenpairs, Eigensolver, InputError

Selection = Callable[[Eigensolver], list[Eigenpairs]]

_CHEAP_BLOCK = 800
_ROUNDING = 1e-12


def _expect(numbers: list[float], counts: tuple[int, ...], form: str) -> None:
    if len(numbers) not in counts or ("[N" in form and not 1 <= numbers[0] < 1e9):
        raise InputError(f"write {form}" + ", with N at least 1" * ("[N" in form))


def _where(solver: Eigensolver, condition: Callable[[ComplexArray], Array]) -> list[Eigenpairs]:
    chosen = [pairs.take([int(n)]) for pairs in solver.blocks() for n in np.flatnonzero(condition(pairs.values))]
    return sorted(chosen, key=lambda pair: pair.values[0].real)


def every(numbers: list[float]) -> Selection:
    _expect(numbers, (0,), "All, without brackets")
    return lambda solver: _where(solver, np.isfinite)


def small_real(numbers: list[float]) -> Selection:
    _expect(numbers, (1,), "SmallReal[N]")
    return lambda solver: solver.lowest(int(numbers[0]))


def large_abs(numbers: list[float]) -> Selection:
    _expect(numbers, (1,), "LargeAbs[N]")

    def select(solver: Eigensolver) -> list[Eigenpairs]:
        ranked = sorted(_where(solver, np.isfinite), key=lambda pair: -abs(pair.values[0]))
        return sorted(ranked[: int(numbers[0])], key=lambda pair: pair.values[0].real)

    return select


def nearest(numbers: list[float]) -> Selection:
    _expect(numbers, (2, 3), "Nearest[N,re,im]")
    if not np.isfinite(numbers).all():
        raise InputError("Nearest[N,re,im] needs a finite value")
    return lambda solver: solver.nearest(int(numbers[0]), complex(*numbers[1:]))


def rectangle(numbers: list[float]) -> Selection:
    _expect(numbers, (4,), "Rectangle[re0,re1,im0,im1]")
    left, right, bottom, top = numbers
    if left > right or bottom > top:
        raise InputError("in Rectangle[re0,re1,im0,im1] the lower limits come first")

    def is_inside(z: ComplexArray) -> Array:
        return (z.real >= left) & (z.real <= right) & (z.imag >= bottom - _ROUNDING) & (z.imag <= top + _ROUNDING)

    def select(solver: Eigensolver) -> list[Eigenpairs]:
        if solver.largest_block > _CHEAP_BLOCK and np.isfinite(numbers).all():
            centre, radius = complex(left + right, bottom + top) / 2, abs(complex(right - left, top - bottom)) / 2
            for count in (8, 32, 128):
                pairs = solver.nearest(count, centre)
                if max(abs(pair.values[0] - centre) for pair in pairs) > radius + _ROUNDING:
                    return [pair for pair in pairs if is_inside(pair.values)[0]]
        return _where(solver, is_inside)

    return select


def _limits(numbers: list[float], form: str) -> list[float]:
    _expect(numbers, (2,), form)
    if numbers[0] > numbers[1]:
        raise InputError(f"in {form} the lower limit comes first")
    return numbers


def real_range(numbers: list[float]) -> Selection:
    return rectangle([*_limits(numbers, "Range[re0,re1]"), -np.inf, np.inf])


def outside_range(numbers: list[float]) -> Selection:
    left, right = _limits(numbers, "OutsideRange[re0,re1]")
    return lambda solver: _where(solver, lambda z: (z.real < left) | (z.real > right))
