"""⟨∂V/∂x_j⟩ for the static potential V of the equation, in the unscaled region.

A term that is a formula in the radius, or a product of formulas on Cartesian axes, is differentiated. Any other term
counts as the commutator [∂, V], which is as accurate where V is resolved and also holds for jumps.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from trecx.core import (
    STATIC,
    ComplexArray,
    Formula,
    InputError,
    OperatorFloor,
    Operators,
    OperatorTree,
    Problem,
    Term,
    coordinate_of,
    parse_operator,
    split_derivatives,
)
from trecx.plugins.gauges.api import Direction, spatial_axes
from trecx.plugins.polar.api import UNIT_VECTOR, particles

_SPELL_OUT = "give the force itself, as in acceleration=DipAccZ:<...>"


class PotentialGradient:
    def __init__(self, problem: Problem, direction: Direction) -> None:
        self._problem, self._letter, self._axes = problem, direction.letter, spatial_axes(problem)
        self._gradient = problem.operator(direction.gradient, unscaled=True)
        row = problem.settings.get(Operators)
        kinetic = derived = rest = OperatorTree.from_terms(problem.size, [])
        for term in [term for text in (row.hamiltonian, row.interaction) if text for term in parse_operator(text)]:
            if not (static := self._static(term)).terms():
                continue
            if _is_kinetic(term):
                kinetic += static
            elif (slope := self._differentiated(term)) is not None:
                derived += slope
            else:
                rest += static
        self._check(kinetic)
        self._derived, self._rest = (one if one.terms() else None for one in (derived, rest))

    def __call__(self, time: float, state: ComplexArray) -> float:
        value = np.vdot(state, self._derived(state)).real if self._derived else 0.0
        if self._rest:
            value -= 2 * np.vdot(self._gradient(state), applied(self._problem, self._rest, state)).real
        return float(value)

    def _weight(self, scalars: Sequence[Any]) -> complex:
        """The product of the prefactors, or 0 if it depends on time."""
        formulas = [Formula(node, self._problem.settings, self._problem.parameters) for node in scalars]
        return 0 if any(one.variables for one in formulas) else complex(np.prod([one() for one in formulas]))

    def _static(self, term: Term, unscaled: bool = False) -> OperatorTree:
        floors = self._problem.discretization.floors(term, unscaled) if self._weight(term.scalars) else ()
        return OperatorTree.from_terms(self._problem.size, [(STATIC, self._weight(s), floor) for s, floor in floors])

    def _differentiated(self, term: Term) -> OperatorTree | None:
        problem, texts = self._problem, [factor.text for factor in term.factors]
        if not problem.discretization.is_one_sector:
            return None
        with suppress(InputError):
            if texts == ["Coulomb"]:
                force = replace(term.factors[0], text=f"DipAcc{self._letter}")
                return -1 * self._static(replace(term, factors=(force,)), unscaled=True)
            if all(factor.kind == "axis" for factor in term.factors):
                floors = self._slopes(dict(zip(problem.sector.names, texts, strict=True)))
                return OperatorTree.from_terms(problem.size, [(STATIC, self._weight(term.scalars), f) for f in floors])
        return None

    def _slopes(self, factors: Mapping[str, str]) -> list[OperatorFloor]:
        products, triples = self._problem.discretization.products(unscaled=True), particles(self._axes)
        formulas = {axis: self._problem.settings.formula(factors[axis]) for axis in self._axes}
        changes: dict[str, dict[str, str]]
        if all(coordinate_of(axis)[0] in "XYZ" for axis in self._axes):
            changes = {axis: {} for axis in self._axes if axis[0] == self._letter}
        elif triples and all(factors[axis] == "1" for triple in triples for axis in triple[:2]):
            angular = UNIT_VECTOR[self._letter][1:-1].split("><")
            changes = {radius: dict(zip(angles, angular, strict=True)) for *angles, radius in triples}
        else:
            raise InputError("the term is neither central nor Cartesian")
        return [
            floor
            for axis, others in changes.items()
            if formulas[axis].variables
            for floor in products.floors({**factors, **others, axis: partial(_at, formulas[axis].derivative())})
        ]

    def _check(self, kinetic: OperatorTree) -> None:
        """Terms with derivatives exert no force if they add up to the kinetic energy."""
        lead = "<1>" * (len(self._problem.sector.names) - len(self._axes))
        expected = self._problem.operator(f"0.5{lead}<<Laplacian>>").matrix()
        if abs(kinetic.matrix() - expected).max() > 1e-7 * abs(expected).max():
            raise InputError(f"the acceleration is derived only for the kinetic energy 1/2<<Laplacian>>; {_SPELL_OUT}")


def _at(formula: Formula, points: ComplexArray) -> ComplexArray:
    return formula(Q=points)


def _is_kinetic(term: Term) -> bool:
    return any(one.text == "Laplacian" or split_derivatives(one.text)[1] != one.text for one in term.factors)


def applied(problem: Problem, operator: OperatorTree, state: ComplexArray) -> ComplexArray:
    """The coefficients of OΨ, also in a basis that is not orthonormal."""
    result = operator(state)
    if problem.discretization.overlap:
        problem.discretization.overlap.solve(result)
    return result


def sign_of(problem: Problem, force: OperatorTree, direction: Direction, state: ComplexArray) -> float:
    """Whether an operator from the input is +∂V or −∂V, by comparing it with [∂, H₀]."""
    gradient, hamiltonian = problem.operator(direction.gradient), problem.hamiltonian()
    moved = applied(problem, gradient, state)
    commutator = gradient(applied(problem, hamiltonian, state)) - hamiltonian(moved)
    # Tested with ∂Ψ this is −⟨∂²V⟩/2, which the errors of the commutator in the kinetic energy hardly touch.
    return 1.0 if np.vdot(moved, force(state)).real * np.vdot(moved, commutator).real >= 0 else -1.0
