"""Eigenstates of two particles, preconditioned with the exact inverse for particles that do not interact."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import scipy.linalg

from trecx.core import (
    STATIC,
    Array,
    ComplexArray,
    Eigenpairs,
    Eigensolver,
    InputError,
    Member,
    OperatorFloor,
    OperatorTree,
    Problem,
    ProductFloor,
    RealArray,
    Sparse,
)
from trecx.plugins.two_particle import EigenSpin, InitialSpin
from trecx.plugins.two_particle.davidson import Apply, davidson, norm, solved, summed
from trecx.plugins.two_particle.levels import Levels, ProductBasis, channel_levels
from trecx.plugins.two_particle.pair import Pair, Particle, find_pair, number_of

DENSE_BY_CHOICE, DENSE_AT_MOST = 400, 5_000
MAX_STATES = 200

Rank = Callable[[ComplexArray], Array]


def offer(problem: Problem, operator: OperatorTree) -> Eigensolver | None:
    if isinstance(problem, Particle):
        return None
    rows = [problem.settings.get(model) for model in (EigenSpin, InitialSpin)]
    row, pair = next((row for row in rows if row.spin != "any"), None), problem.shared(find_pair)
    if pair and not (pair.has_common_floor and all(_is_plain(floor) for _, _, floor in operator.terms())):
        pair = None
    if row is None:
        return PairSolver(problem, pair, operator, 0) if pair and all(map(number_of, pair.sector.floor_axes)) else None
    if pair is None or not pair.is_symmetric(operator):
        raise row.error("spin", "needs two particles with the same basis (without RpowL) and the same operator")
    return PairSolver(problem, pair, operator, 1 if row.spin == "singlet" else -1)


def _is_plain(floor: OperatorFloor) -> bool:
    """Products whose diagonal commutes with their factors, so that they can be transposed piece by piece."""
    products = floor.as_products()
    return products is not None and all(
        one.diagonal is None or m is None or m.count_nonzero() == np.count_nonzero(m.diagonal())
        for one in products
        for m in one.factors
    )


class PairSolver(Eigensolver):
    """`parity` is the sign under exchange that states must have, or 0."""

    def __init__(self, problem: Problem, pair: Pair, operator: OperatorTree, parity: int) -> None:
        self._problem, self._pair, self._operator, self._parity = problem, pair, operator, parity
        self.largest_block = self._size = problem.size
        self._lowest: dict[int, list[Eigenpairs]] = {}
        self._apply: Apply = operator
        self._member: Member | None = None

    def lowest(self, count: int) -> list[Eigenpairs]:
        if count not in self._lowest:
            self._lowest[count] = self._selected(count, np.real, None)
        return self._lowest[count]

    def lowest_in_pieces(self, count: int) -> tuple[ComplexArray, Any, Any] | None:
        """The lowest values, and the last one's right and left vector in the problem's `spreading`, if possible."""
        from trecx.plugins.two_particle.in_pieces import lowest_states

        spreading = self._problem.spreading
        if self._is_dense(count) or (operator := spreading.portable(self._operator)) is None:
            return None
        values, *vectors = spreading.call(lowest_states, operator, self._parity, count)
        return values, spreading.vector(vectors[0]), spreading.vector(vectors[1])

    def nearest(self, count: int, target: complex) -> list[Eigenpairs]:
        return self._selected(count, lambda values: np.abs(values - target), target)

    def blocks(self) -> list[Eigenpairs]:
        if self._size > DENSE_AT_MOST:
            raise InputError(
                f"this needs all eigenvectors of {self._size} coefficients, above the limit of {DENSE_AT_MOST}; "
                "for two particles ask for SmallReal[N] or Nearest[N,re,im]"
            )
        return self._all

    def resolvent(self, bras: Sparse, energies: Array, ket: ComplexArray) -> ComplexArray:
        return np.array([bras @ self._shifted_inverse(ket, energy, 1e-10) for energy in energies])

    @cached_property
    def _all(self) -> list[Eigenpairs]:
        if not self._parity:
            return self._problem.discretization.eigensolver(self._operator).blocks()
        # Exchange is a permutation, so each orbit gives one basis vector of the wanted parity.
        slots = np.arange(self._size)
        partner = self._pair.exchanged(slots)
        kept = slots[slots <= partner if self._parity > 0 else slots < partner]
        basis = np.zeros((self._size, len(kept)))
        basis[kept, np.arange(len(kept))], basis[partner[kept], np.arange(len(kept))] = 1, self._parity
        basis /= np.linalg.norm(basis, axis=0)
        values, right = scipy.linalg.eig(basis.T @ (self._operator.matrix() @ basis))
        return [Eigenpairs(values, slots, basis @ right + 0j, np.linalg.solve(right, basis.T) + 0j)]

    def _is_dense(self, count: int) -> bool:
        return self._size <= DENSE_BY_CHOICE or count > min(MAX_STATES, self._size // 40)

    def _selected(self, count: int, rank: Rank, target: complex | None) -> list[Eigenpairs]:
        if self._is_dense(count):
            if self._size > DENSE_AT_MOST:
                raise InputError(f"at most {min(MAX_STATES, self._size // 40)} states of this basis can be computed")
            places = [(pairs, number) for pairs in self._all for number in range(len(pairs))]
            best = np.argsort(rank(np.concatenate([pairs.values for pairs in self._all])), kind="stable")[:count]
            found = [places[at][0].take([places[at][1]]) for at in best]
        else:
            values, right = self._iterated(count, rank, target)
            pairs = Eigenpairs(values, np.arange(self._size), right.T, self._left(right, rank, target))
            found = [pairs.take([number]) for number in range(count)]
        return sorted(found, key=lambda pair: pair.values[0].real)

    def _iterated(
        self, count: int, rank: Rank, target: complex | None, start: Iterable[ComplexArray] | None = None
    ) -> tuple[ComplexArray, ComplexArray]:
        guards = 0 if start is not None else 1 + count // 2
        if target is None:
            capacity = 4 * (count + guards) + 10
            start = islice(self._products(), capacity // 2) if start is None else start
            return davidson(self._apply, start, self._smoothed, rank, count, guards, capacity, self._member)
        shift = target + 1e-4j  # the target itself may be an eigenvalue, and none lies above the real axis

        def correction(residual: ComplexArray, value: complex = 0) -> ComplexArray:
            # With this accuracy the iteration follows that with an exact inverse (Jia and Li's residual Arnoldi).
            return self._shifted_inverse(self._symmetrised(residual), shift, 1e-3)

        if start is None:
            random = np.random.default_rng(0)
            noise = (
                self._smoothed(random.standard_normal(self._size).astype(complex), target)
                for _ in range(count + guards)
            )
            start = (correction(correction(vector)) for vector in noise)
        return davidson(self._operator, start, correction, rank, count, guards, 4 * (count + guards) + 30)

    def _left(self, right: ComplexArray, rank: Rank, target: complex | None) -> ComplexArray:
        member = self._member
        x, y = np.random.default_rng(member.rank if member else 0).standard_normal((2, self._size)).astype(complex)
        image = self._apply(x)
        (forth, back), limit = summed([y @ image, x @ self._apply(y)], member), 1e-12 * norm(image, member)
        if abs(forth - back) < limit:
            dual = right
        elif abs(forth - back.conjugate()) < limit:
            dual = right.conj()
        else:
            dual = self._transposed._iterated(len(right), rank, target, right.conj())[1]
        return np.asarray(np.linalg.solve(summed(dual @ right.T, member), dual), complex)

    @cached_property
    def _transposed(self) -> PairSolver:
        terms = []
        for _, weight, floor in self._operator.terms():
            for one in floor.as_products() or ():
                factors = [None if factor is None else factor.T.tocsr() for factor in one.factors]
                terms.append((STATIC, weight, ProductFloor(one.sector, one.channel.T, factors, one.diagonal)))
        return self._of(OperatorTree.from_terms(self._operator.size, terms))

    def _of(self, operator: OperatorTree) -> PairSolver:
        return PairSolver(self._problem, self._pair, operator, self._parity)

    @cached_property
    def _levels(self) -> list[Levels]:
        owners = zip(self._pair.split(self._operator).own, self._pair.particles, strict=True)
        return [channel_levels(own.matrix(), one.sector.shape[-1]) for own, one in owners]

    @cached_property
    def _basis(self) -> ProductBasis:
        return ProductBasis(self._pair, self._levels)

    @cached_property
    def _unperturbed(self) -> RealArray:
        """The energies without interaction, by channel and the states of both particles."""
        return self._basis.energies.real

    @cached_property
    def _blur(self) -> float:
        """How far the levels without interaction are trusted: a fraction of their lowest gap."""
        gaps = self._unperturbed - self._unperturbed.min()
        return 0.07 * float(gaps[gaps > 1e-3].min(initial=np.ptp(gaps) + 1))

    def _products(self) -> Iterator[ComplexArray]:
        return self._products_in((slice(None), slice(None)))

    def _products_in(self, rows: tuple[slice, slice]) -> Iterator[ComplexArray]:
        """Products of one-particle states in these rows of both axes, the lowest first."""
        mirror = self._pair.mirror if self._parity else None
        for at in np.argsort(self._unperturbed, axis=None, kind="stable"):
            channel, i, j = map(int, np.unravel_index(at, self._unperturbed.shape))
            own, swapped = (i, j, channel), (j, i, channel if mirror is None else int(mirror[channel]))
            if not self._parity or own < swapped or (own == swapped and self._parity > 0):
                owners = zip(self._levels, self._pair.particles, rows, (i, j), strict=True)
                first, second = (levels.right[one.channel[channel], some, n] for levels, one, some, n in owners)
                array = np.zeros((len(first), len(second), len(self._unperturbed)), complex)
                array[..., channel] = np.outer(first, second)
                yield self._symmetrised(array.ravel())

    def _exchanged(self, x: ComplexArray) -> ComplexArray:
        return self._pair.exchanged(x)

    def _symmetrised(self, x: ComplexArray) -> ComplexArray:
        return (x + self._parity * self._exchanged(x)) / 2 if self._parity else x

    def _scaled(self, x: ComplexArray, factors: Array) -> ComplexArray:
        """Multiplies each product of one-particle states by its factor."""
        return self._symmetrised(self._basis.expand(factors * self._basis.amplitudes(x), np.empty_like(x)))

    def _smoothed(self, x: ComplexArray, value: complex) -> ComplexArray:
        """Roughly |H − value|⁻¹ x."""
        distances = self._basis.energies - value
        return self._scaled(x, 1 / (np.abs(distances.real) + self._blur + 1j * distances.imag))

    def _shifted_inverse(self, x: ComplexArray, shift: complex, tolerance: float) -> ComplexArray:
        factors = 1 / (self._basis.energies - shift - 0.3j * self._blur)
        return solved(lambda y: self._operator(y) - shift * y, lambda y: self._scaled(y, factors), x, tolerance)
