"""Checks that outside the surface the equation is H = p²/2 + iA(t)·∇ + c(t), and reads A and c off the operator."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from trecx.core import Array, ComplexArray, Evolution, InputError, Operators, RealArray, Sparse

NOTICEABLE_TAIL = 1e-4


class Frame(ABC):
    """How the propagated wave function relates to that in velocity gauge, outside the surface.

    A plugin of the kind "surface frame" maps (evolution, outside slots, surface) to one, or to None.
    """

    @abstractmethod
    def potential(self, times: RealArray) -> RealArray:
        """A, of shape (times, 3)."""

    def energy(self, times: RealArray) -> RealArray:
        """The term c(t) that only adds a phase."""
        return np.zeros(len(times))

    def to_velocity_gauge(self, times: RealArray, data: ComplexArray) -> ComplexArray:
        """Surface data of shape (times, 2, waves), value and derivative, as they would be in velocity gauge."""
        return data


class VelocityGauge(Frame):
    """The operator's own sign and strength of the coupling are used, whatever they are."""

    def __init__(self, evolution: Evolution, outside: Array, gradients: Sequence[str | None]) -> None:
        problem, self._operator = evolution.problem, evolution.equation.hamiltonian
        wanted = np.flatnonzero([text is not None for text in gradients])
        shapes = [1j * _restricted(problem.operator(text).matrix(), outside) for text in gradients if text]
        shapes.append(sp.eye_array(len(outside)))
        gram = np.array([[left.conj().multiply(right).sum() for right in shapes] for left in shapes])
        self._coupling = np.zeros((len(self._operator.factors), 4), complex)
        for part, weights in list(enumerate(np.eye(len(self._coupling))))[1:]:
            matrix = _restricted(self._operator.frozen(weights).matrix(), outside)
            amounts = np.linalg.lstsq(
                gram, np.array([shape.conj().multiply(matrix).sum() for shape in shapes]), rcond=1e-14
            )[0]
            rest = matrix - sum(amount * shape for amount, shape in zip(amounts, shapes, strict=True))
            if abs(rest).max() > 1e-8 * abs(matrix).max():
                raise InputError(
                    "for a spectrum the interaction must be iA·∇ (velocity gauge) outside the surface, "
                    "as in iLaserAz[t]<<D/DZ>>, or a gauge that an installed plugin knows",
                    problem.settings.get(Operators).where("interaction"),
                )
            self._coupling[part, [*wanted, 3]] = np.where(np.abs(amounts) > 1e-10 * np.abs(amounts).max(), amounts, 0)
        sample = self._values(np.linspace(evolution.schedule.begin, evolution.schedule.end, 997))
        if np.abs(sample.imag).max() > 1e-8 * np.abs(sample).max():
            where = problem.settings.get(Operators).where("interaction")
            raise InputError(
                "the interaction is not Hermitian; a derivative needs a factor i, as in iLaserAz[t]", where
            )

    def _values(self, times: RealArray) -> ComplexArray:
        return self._operator.weights(times) @ self._coupling

    def potential(self, times: RealArray) -> RealArray:
        return self._values(times)[:, :3].real

    def energy(self, times: RealArray) -> RealArray:
        return self._values(times)[:, 3].real


def _restricted(matrix: Sparse, slots: Array) -> Sparse:
    return matrix[slots][:, slots]


def check_free_motion(evolution: Evolution, outside: Array, radius: float) -> None:
    """The static part must be the kinetic energy; a potential that is left over earns a warning."""
    problem, operator = evolution.problem, evolution.equation.hamiltonian
    static = operator.frozen(np.eye(len(operator.factors))[0])
    linear = static.from_terms(static.size, [term for term in static.terms() if term[2].linear])
    kinetic = _restricted(problem.operator("0.5<<Laplacian>>").matrix(), outside)
    rest = (_restricted(linear.matrix(), outside) - kinetic).tocoo()
    point = outside // problem.sector.shape[-1]
    if np.abs(rest.data[point[rest.row] != point[rest.col]]).max(initial=0) > 1e-2 * abs(kinetic).max():
        where = problem.settings.get(Operators).where("hamiltonian")
        raise InputError("for a spectrum the kinetic energy outside the surface must be 1/2<<Laplacian>>", where)
    if (tail := np.abs(rest.data).max(initial=0)) > NOTICEABLE_TAIL:
        problem.report.warn(
            "potential tail",
            f"The potential is still {tail:.2g} a.u. outside the surface at {radius:g}, where the spectrum assumes "
            "none. Slow electrons are miscounted and phases are off. Compare with a larger radius, or cut the tail "
            "with trunc[a,b].",
        )
