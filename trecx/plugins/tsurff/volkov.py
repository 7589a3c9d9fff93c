"""Checks that outside the surface the equation is H = p²/2 + iA(t)·∇ + c(t), and reads A and c off the operator."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sp

from trecx.core import (
    Array,
    ComplexArray,
    Evolution,
    InputError,
    Operators,
    OperatorTree,
    Part,
    Problem,
    RealArray,
    Sparse,
    SparseFloor,
)
from trecx.plugins.block_solver.api import simplified
from trecx.plugins.tsurff.channels import in_all_channels

if TYPE_CHECKING:
    from trecx.plugins.tsurff.tail import Tail

NOTICEABLE_TAIL = 1e-4  # a potential outside the surface that is larger than this gets a warning
_LARGER = "Compare with a larger radius"


class Frame(ABC):
    """How the propagated wave function relates to that in velocity gauge, outside the surface.

    A plugin of the kind "surface frame" maps (evolution, outside slots, surface) to one, or to None.
    """

    rotates = False

    @abstractmethod
    def potential(self, times: RealArray) -> RealArray:
        """A, of shape (times, 3)."""

    def energy(self, times: RealArray) -> RealArray:
        """The term c(t) that only adds a phase."""
        return np.zeros(len(times))

    def on_surface(self, time: float, state: ComplexArray) -> ComplexArray:
        """The state whose value and derivative are recorded."""
        return state

    def to_velocity_gauge(self, times: RealArray, data: ComplexArray) -> ComplexArray:
        """Surface data of shape (times, 2, waves), value and derivative, as they would be in velocity gauge."""
        return data


class VelocityGauge(Frame):
    """The operator's own sign and strength of the coupling are used, whatever they are."""

    def __init__(self, evolution: Evolution, outside: Array, gradients: Sequence[str | None]) -> None:
        problem, self._operator = evolution.problem, evolution.equation.hamiltonian
        # Those that the input names are assembled already, and nearly always suffice.
        given = problem.settings.get(Operators).interaction or ""
        everything = [number for number, text in enumerate(gradients) if text]
        named = [number for number in everything if str(gradients[number]) in given]
        for wanted in (named, everything):
            shapes = [1j * _probed(problem.operator(str(gradients[number])), outside) for number in wanted]
            if (amounts := _expanded(self._operator, [*shapes, _probe(outside)], outside, _probed)) is not None:
                break
        else:
            raise InputError(
                "for a spectrum the interaction must be iA·∇ (velocity gauge) outside the surface, "
                "as in iLaserAz[t]<<D/DZ>>, or a gauge that an installed plugin knows",
                problem.settings.get(Operators).where("interaction"),
            )
        self._coupling = np.zeros((len(amounts), 4), complex)
        self._coupling[:, [*wanted, 3]] = amounts
        refuse_complex(evolution, self._coupling)

    def _values(self, times: RealArray) -> ComplexArray:
        return self._operator.weights(times) @ self._coupling

    def potential(self, times: RealArray) -> RealArray:
        return self._values(times)[:, :3].real

    def energy(self, times: RealArray) -> RealArray:
        return self._values(times)[:, 3].real


def restricted(matrix: Sparse, slots: Array) -> Sparse:
    """The rows and columns `slots` of a matrix."""
    return matrix[slots][:, slots]


def matrix_on(operator: OperatorTree, slots: Array) -> Sparse:
    """The matrix on some slots. Products leave out the other rows first: all of them may need gigabytes."""
    products = [product for _, _, floor in operator.terms() for product in floor.as_products() or ()]
    sector = products[0].sector if products else None
    if sector is None or len(sector.shape) != 2 or sector.size != operator.size:
        return restricted(operator.matrix(), slots)
    row, channel = np.divmod(slots, sector.shape[-1])
    rows, position = np.unique(row, return_inverse=True)
    part = Part(sector, 0, rows)
    explicit = simplified(operator).mapped(
        operator.size, lambda one: one if one.as_products() else SparseFloor(one.matrix())
    )
    return restricted(explicit.restricted(part, part).matrix(), position * sector.shape[-1] + channel)


def expand_parts(operator: OperatorTree, shapes: Sequence[Sparse], slots: Array) -> ComplexArray | None:
    """How much of each shape each time-dependent part has on these slots; None if a part has more than those.

    The result has shape (parts, shapes), with zeros for the static part.
    """
    return _expanded(operator, shapes, slots, matrix_on)


def _probe(slots: Array) -> Sparse:
    return sp.csr_array(np.exp(2j * np.pi * np.random.default_rng(0).random((1, len(slots)))))


def _probed(operator: OperatorTree, slots: Array) -> Sparse:
    """`matrix_on` times a random vector. It tells operators apart as well as the matrix, which can be huge."""
    probe, image = np.zeros((2, operator.size), complex)
    probe[slots] = _probe(slots).data
    for _, weight, floor in simplified(operator).terms():
        floor.apply(weight, probe, image)
    return sp.csr_array(image[None, slots])


def _expanded(
    operator: OperatorTree, shapes: Sequence[Sparse], slots: Array, form: Callable[[OperatorTree, Array], Sparse]
) -> ComplexArray | None:
    gram = np.array([[left.conj().multiply(right).sum() for right in shapes] for left in shapes])
    amounts = np.zeros((len(operator.factors), len(shapes)), complex)
    for part, frozen in enumerate(operator.parts()[1:], 1):
        if not frozen.linear:
            return None
        rest = matrix = form(frozen, slots)
        if np.abs(matrix.data).max(initial=0) < 1e-12:  # terms that cancel leave rounding errors
            continue
        if shapes:
            overlaps = np.array([shape.conj().multiply(matrix).sum() for shape in shapes])
            found = np.linalg.lstsq(gram, overlaps, rcond=1e-14)[0]
            rest = matrix - sum(amount * shape for amount, shape in zip(found, shapes, strict=True))
            amounts[part] = np.where(np.abs(found) > 1e-10 * np.abs(found).max(), found, 0)
        if abs(rest).max() > 1e-8 * abs(matrix).max():
            return None
    return amounts


def refuse_complex(evolution: Evolution, coupling: ComplexArray) -> None:
    """The amounts of Hermitian shapes must be real at all times."""
    times = np.linspace(evolution.schedule.begin, evolution.schedule.end, 997)
    sample = evolution.equation.hamiltonian.weights(times) @ coupling
    if np.abs(sample.imag).max() > 1e-8 * np.abs(sample).max():
        where = evolution.problem.settings.get(Operators).where("interaction")
        raise InputError("the interaction is not Hermitian; a derivative needs a factor i, as in iLaserAz[t]", where)


def potential_outside(problem: Problem, static: OperatorTree, outside: Array) -> Sparse:
    """What a static operator has on these slots besides the kinetic energy, which must be that of a free electron."""
    kinetic = problem.operator(in_all_channels(problem.sector, "0.5<<Laplacian>>"))
    rest = matrix_on(static.only(linear=True) - kinetic, outside).tocoo()  # most terms cancel before they are matrices
    point = outside // problem.sector.shape[-1]
    moving = np.abs(rest.data[point[rest.row] != point[rest.col]]).max(initial=0)
    if moving and moving > 1e-2 * abs(matrix_on(kinetic, outside)).max():
        where = problem.settings.get(Operators).where("hamiltonian")
        raise InputError("for a spectrum the kinetic energy outside the surface must be 1/2<<Laplacian>>", where)
    return sp.csr_array(rest)


def check_free_motion(evolution: Evolution, outside: Array, radius: float) -> None:
    """The static part must be the kinetic energy; a potential that is left over earns a warning."""
    problem = evolution.problem
    potential = potential_outside(problem, evolution.equation.hamiltonian.parts()[0], outside)
    if (tail := np.abs(potential.data).max(initial=0)) > NOTICEABLE_TAIL:
        problem.report.warn("potential tail", _ignored(tail, radius) + f" {_LARGER}, or cut the tail with trunc[a,b].")


def volkov_waves(problem: Problem, tail: Tail) -> None:
    """`Spectrum: waves=Volkov`, which a spectrum has unless other final waves are returned."""


def _ignored(potential: float, radius: float) -> str:
    return (
        f"The potential is still {potential:.2g} a.u. outside the surface at {radius:g}, where the spectrum assumes "
        "none. Slow electrons are miscounted and phases are off."
    )
