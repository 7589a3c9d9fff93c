"""`Spectrum: expectationValues`: ⟨b|O|b⟩ for operator strings in momentum space.

The factors stand in the order of the axes. Those on Phi and Eta are integrated as usual. That on the last coordinate
is a formula in Q = k and `GridWeight` = k² dk (on a line: the signed k, and dk), which is summed over the momenta.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from trecx.core import (
    Formula,
    InputError,
    Problem,
    RealArray,
    Term,
    located,
    parse_operator,
    split_derivatives,
    split_top_level,
)
from trecx.plugins.tsurff import SpectralExpectations
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.channels import channel_axis
from trecx.plugins.tsurff.waves import gauss_rule
from trecx.runs import RunDirectory


@dataclass(frozen=True)
class _Factor:
    on_bra: bool
    formula: Formula
    on_ket: bool

    def rule(self, count: int, end: float, of_cosine: bool) -> tuple[RealArray, RealArray]:
        """Gauss rules for an angle from 0 to `end`, split where the formula is not smooth."""
        kinks = [np.arccos(x) for x in self.formula.kinks if abs(x) < 1] if of_cosine else self.formula.kinks
        edges = sorted({0.0, end, *(x for x in kinks if 0 < x < end)})
        nodes, weights = np.hstack([gauss_rule(count, *ends) for ends in pairwise(edges)])
        return nodes, weights


class _Product:
    def __init__(self, problem: Problem, term: Term) -> None:
        names, settings, (radial,) = problem.sector.names, problem.settings, problem.sector.floor_axes
        if [factor.kind for factor in term.factors] != ["axis"] * len(names):
            raise InputError(f"each term needs one <...> for each of {', '.join(names)}, and no shorthand")
        self._weight = np.prod([Formula(node, settings)() for node in term.scalars])
        self._angular, self._channel_axis = {}, channel_axis(problem.sector)
        for axis, factor in zip(names, term.factors, strict=True):
            on_bra, text, on_ket = split_derivatives("1" if factor.text == "Id" else factor.text)
            if axis != radial:
                self._angular[axis] = _Factor(on_bra, settings.formula(text), on_ket)
            elif on_bra or on_ket:
                raise InputError(f"<{factor.text}>: there are no derivatives by the momentum")
            else:
                self._radial = settings.formula(text, ("Q", "GridWeight"))
        if "GridWeight" not in self._radial.variables:
            problem.report.warn(
                "no GridWeight",
                "An operator of Spectrum:expectationValues has no GridWeight, so it is a plain sum over the momenta. "
                "For an integral, multiply its factor on the momentum by GridWeight.",
            )

    def of_channel(self, number: int) -> complex:
        """The factor on a discrete axis, a formula in the number Q of the channel."""
        return complex(self._angular[self._channel_axis].formula(Q=np.array(number))) if self._channel_axis else 1

    def __call__(self, amplitudes: Amplitudes) -> complex:
        k, waves, values = amplitudes.k, amplitudes.waves, amplitudes.values
        if not waves:
            radial = self._radial(Q=np.outer(k, [1, -1]), GridWeight=amplitudes.steps[:, None])
            return complex(self._weight * (radial * np.abs(values) ** 2).sum())
        around, along = self._angular["Phi"], self._angular["Eta"]
        phi, steps = around.rule(4 * max(map(abs, waves.orders)) + 40, 2 * np.pi, False)
        bra, ket = (waves.azimuthal(phi) * (1j * np.array(waves.orders)) ** d for d in (around.on_bra, around.on_ket))
        between_orders = (bra.conj().T * (steps * around.formula(Q=phi))) @ ket
        theta, steps = along.rule(2 * waves.l_max + 40, np.pi, True)
        bra, ket = (waves.by_order(values, np.cos(theta), derivative) for derivative in (along.on_bra, along.on_ket))
        over_phi = (bra.conj() * (ket @ between_orders.T)).sum(-1)
        shells = over_phi @ (steps * np.sin(theta) * along.formula(Q=np.cos(theta)))
        return complex(self._weight * shells @ self._radial(Q=k, GridWeight=k**2 * amplitudes.steps))


class ExpectationValues:
    def __init__(self, problem: Problem) -> None:
        row = problem.settings.get(SpectralExpectations)
        with located(row.where("expectation_values")):
            self._operators = {
                "".join(text.split()): [_Product(problem, term) for term in parse_operator(text)]
                for text in split_top_level(row.expectation_values)
                if text
            }

    def __call__(self, amplitudes: Amplitudes) -> dict[str, float]:
        return {
            text: sum(
                term.of_channel(number) * term(part) for term in terms for number, part in enumerate(amplitudes.parts)
            ).real
            for text, terms in self._operators.items()
        }

    def write(self, directory: RunDirectory, amplitudes: Amplitudes) -> None:
        if not (values := self(amplitudes)):
            return
        lines = [f"{text} {value:.10g}" for text, value in values.items()]
        directory.summary["spectrum_expectation_values"] = values
        for line in lines:
            directory.report.say(line)
        if not (directory.path / "outspec").exists():  # scripts read it, but it is the log of later analyses only
            directory.write_text("outspec", "\n".join(lines) + "\n")
