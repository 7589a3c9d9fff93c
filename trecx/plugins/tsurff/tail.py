"""The potential outside the surface: a constant, which is the threshold, a Coulomb tail, and what is left."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from trecx.core import STATIC, Array, ComplexArray, InputError, OperatorTree, Problem, RealArray, Sparse
from trecx.plugins.tsurff import Spectrum
from trecx.plugins.tsurff.channels import channel_columns
from trecx.plugins.tsurff.surface import outside_slots, surface_points
from trecx.plugins.tsurff.volkov import NOTICEABLE_TAIL, matrix_on, potential_outside, restricted

_POWERS = (0, 1, 3, 4)  # of 1/r: the threshold, the charge, a quadrupole or a soft core, and polarisation
_NEARLY_WHOLE = 5e-3


@dataclass(frozen=True)
class Tail:
    """V = `threshold` − `charge`/r + a rest, beyond `radius`.

    `largest` bounds |V − threshold| there, and `rest` the rest. A potential that is cut off has no charge.
    """

    radius: float
    threshold: float
    charge: float
    largest: float
    rest: float


def tails_of(problem: Problem) -> list[Tail]:
    """The tail beyond the surface of one particle: one for each channel of a discrete axis, or else a single one."""
    return problem.shared(_tails)


def thresholds(problem: Problem) -> RealArray | None:
    """Where the continuum begins, for each entry of the last index of the coefficients."""
    if not (problem.settings.has(Spectrum) and len(problem.sector.floor_axes) == 1):
        return None
    result = np.zeros(problem.sector.shape[-1])
    with suppress(InputError):  # a method of its own may have a spectrum where the tail cannot be read
        for tail, columns in zip(tails_of(problem), channel_columns(problem.sector), strict=True):
            result[columns] = tail.threshold
    return result


def _tails(problem: Problem) -> list[Tail]:
    if known := next(filter(None, (find(problem) for find in problem.registry.candidates("tails").values())), None):
        return list(known)
    return tails_in(problem, (problem.hamiltonian() + problem.interaction()).parts()[0])


def tails_in(problem: Problem, static: OperatorTree) -> list[Tail]:
    """As `tails_of`, but in this static operator."""
    sector, (axis,) = problem.sector, problem.sector.floor_axes
    points = surface_points(problem, axis)
    outside, radius = outside_slots(problem, axis, points), points[0]
    potential = potential_outside(problem, static, outside)

    def inverse_power(power: int) -> Sparse:
        def function(z: ComplexArray) -> Array:
            return (radius / np.where(np.abs(z) > radius / 100, z * np.sign(z.real), radius)) ** power

        floors = problem.discretization.products().floors({axis: function})
        return matrix_on(OperatorTree.from_terms(sector.size, [(STATIC, 1.0, floor) for floor in floors]), outside)

    shapes, tails = [inverse_power(power) for power in _POWERS], []
    for columns in channel_columns(sector):
        own = np.isin(outside % sector.shape[-1], columns)
        rows = np.flatnonzero(own)
        tail = _fitted(restricted(potential, rows), [restricted(shape, rows) for shape in shapes], radius)
        coupling = float(np.abs(potential[rows][:, np.flatnonzero(~own)].data).max(initial=0))
        tails.append(replace(tail, largest=max(tail.largest, coupling), rest=max(tail.rest, coupling)))
    return tails


def _fitted(potential: Sparse, shapes: list[Sparse], radius: float) -> Tail:
    """`shapes` are the matrices of the powers of R/r. The far half of the absorber decides."""
    table, values = np.column_stack([shape.diagonal() for shape in shapes]), potential.diagonal()
    nearness = np.abs(table[:, 1])
    is_far = nearness <= np.median(nearness[np.abs(table[:, 1].imag) >= 1e-9 * np.abs(table[:, 1].imag).max()])
    (threshold, amount, *_), misfit = _fit(table[is_far], values[is_far])
    if abs(threshold) < NOTICEABLE_TAIL + 30 * misfit:
        threshold, ((amount, *_), misfit) = 0.0, _fit(table[is_far, 1:], values[is_far])
    charge = -amount * radius
    if abs(charge - round(charge)) < min(_NEARLY_WHOLE, 1e-7 + 1e4 * misfit * radius) or abs(amount) < 30 * misfit:
        charge = round(charge) if abs(amount) >= 30 * misfit else 0
    threshold, charge = round(float(threshold), 11) + 0.0, round(float(charge), 7) + 0.0
    without_threshold = potential - threshold * shapes[0]
    largest, rest = (
        float(abs(one).max()) for one in (without_threshold, without_threshold + charge / radius * shapes[1])
    )
    return Tail(radius, threshold, charge, largest, rest)


def _fit(table: Array, values: Array) -> tuple[Array, float]:
    """Real amounts of the columns, and the largest deviation that is left."""
    amounts = np.linalg.lstsq(np.vstack([table.real, table.imag]), np.append(values.real, values.imag))[0]
    return amounts, float(np.abs(table @ amounts - values).max())
