"""Mixed gauge: ψ_velocity = exp(iΛ) ψ with Λ = ρ n·A, n = r/|r| and ρ = min(|r|, Rg).

With B = A − ∇Λ the interaction is ρ n·F + (i/2)(B·∇ + ∇·B) + (B² − A²)/2. Inside Rg, B = 0. Outside,
B = A − (Rg/r)(A − n(n·A)).
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from trecx.core import InputError, Problem
from trecx.plugins.gauges.directions import driven, model_letter, spatial_axes
from trecx.plugins.gauges.shorthands import Pieces
from trecx.plugins.polar.api import ANGULAR_GRADIENT, UNIT_VECTOR, antisymmetric, particles


def shorthand(problem: Problem, name: str, argument: str, axes: tuple[str, ...]) -> Pieces | None:
    """<<MixedGaugeDipole:Rg=...>>: the interaction above, for each particle."""
    key, _, text = argument.partition("=")
    if key.strip() != "Rg" or not text.strip():
        raise InputError("write the mixed gauge with its radius, as in <<MixedGaugeDipole:Rg=20>>")
    radius = problem.settings.number(text, "length")
    if model_letter(axes):
        return [((axis,), _on_line(_checked(problem, axis, radius))) for axis in axes]
    names = driven(problem, axes, "XYZ")
    return [(triple, _in_space(_checked(problem, triple[2], radius), names)) for triple in particles(axes)] or None


def _checked(problem: Problem, axis: str, radius: float) -> float:
    """The radius, moved exactly onto its element boundary."""
    basis = problem.sector.bases(axis)[0][0]
    if not 0 <= radius <= min(basis.unscaled[1], -basis.unscaled[0], 1e100) + 1e-9:
        raise InputError(f"Rg = {radius:g} must lie between 0 and the scaling radius of {axis}")
    ends = basis.boundaries
    if not all(basis.is_boundary(x) or not ends[0] < x < ends[-1] for x in (radius, -radius)):
        nearest = sorted(ends[np.isfinite(ends)], key=lambda end: abs(end - radius))[0]
        raise InputError(
            f"Rg = {radius:g} must be an element boundary of {axis}, such as {nearest:.12g}, since the wave function "
            "has a kink there"
        )
    return next((float(end) for end in ends if math.isclose(end, radius, rel_tol=1e-8)), radius)


def _on_line(radius: float) -> str:
    inside, above, below = f"chi[{-radius},{radius}]", f"chi[{radius},infty]", f"chi[-infty,{-radius}]"
    return (
        f"LaserFz[t]<Q*{inside}+{radius}*({above}-{below})>+iLaserAz[t]{antisymmetric(f'{above}+{below}')}"
        f"-0.5*LaserAzz[t]<{inside}>"
    )


def _pair(first: str, second: str) -> str:
    """The angular factors of n_j n_k."""
    factors = zip(*(UNIT_VECTOR[name][1:-1].split("><") for name in (first, second)), strict=True)
    return "".join(f"<{left}*{right}>" for left, right in factors)


def _in_space(radius: float, names: list[str]) -> str:
    inside, outside = f"chi[0,{radius}]", f"chi[{radius},infty]"
    across = f"{outside}*{radius}*(2*Q-{radius})/(Q*Q)"  # A² − B² is this times the square of A across n
    terms = [f"-LaserAsqHalf[t]<1><1><{inside}+{across}>"]
    for name in names:
        terms += [
            f"LaserF{name.lower()}[t]{UNIT_VECTOR[name]}<Q*{inside}+{radius}*{outside}>",
            f"iLaserA{name.lower()}[t]{UNIT_VECTOR[name]}{antisymmetric(outside)}",
            f"iLaserA{name.lower()}[t]({ANGULAR_GRADIENT[name]})<{outside}*(Q-{radius})/(Q*Q)>",
        ]
    for j, k in itertools.combinations_with_replacement(names, 2):
        terms.append(f"{0.5 if j == k else 1}*LaserA{(j + k).lower()}[t]{_pair(j, k)}<{across}>")
    return "+".join(terms)


def phase_gradient(problem: Problem, radius: float, name: str) -> str:
    """The operator string of one component of ∇Λ, by which the momentum differs from that in velocity gauge."""
    axes = spatial_axes(problem)
    lead = "<1>" * (len(problem.sector.names) - len(axes))
    owners: list[tuple[str, ...]]
    if model_letter(axes):
        owners, terms = [(axis,) for axis in axes], [("Z", [f"chi[{-radius},{radius}]"])]
    else:
        owners, tail = [*particles(axes)], f"chi[{radius},infty]*{radius}/Q"
        terms = [(name, ["1", "1", f"chi[0,{radius}]+{tail}"])]
        terms += [(k, [*_pair(name, k)[1:-1].split("><"), f"-{tail}"]) for k in driven(problem, axes, "XYZ")]
    return "".join(
        f"-i*iLaserA{component.lower()}[t]{lead}"
        + "".join(f"<{factors[own.index(axis)] if axis in own else 1}>" for axis in axes)
        for own in owners
        for component, factors in terms
    )
