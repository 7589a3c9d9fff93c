"""V(r) = −(1 + s·(a₁ e^(−a₂r) + a₃ r e^(−a₄r) + a₅ e^(−a₆r)))/r. README.md has the sources."""

from __future__ import annotations

import numpy as np

from trecx.core import ComplexArray, Function, InputError, Problem


def _potential(a1: float, a2: float, a3: float, a4: float, a5: float, a6: float) -> Function:
    def evaluate(r: ComplexArray, strength: float = 1.0) -> ComplexArray:
        if (r.real < 0).any():
            raise InputError("a noble-gas potential is a function of the radius, which cannot be negative")
        core = a1 * np.exp(-a2 * r) + a3 * r * np.exp(-a4 * r) + a5 * np.exp(-a6 * r)
        return -(1 + strength * core) / r

    return Function(evaluate, parameters=(0, 1))


HELIUM = _potential(1.231, 0.662, -1.325, 1.236, -0.231, 0.480)
NEON = _potential(8.069, 2.148, -3.570, 1.986, 0.931, 0.602)
ARGON = _potential(16.039, 2.007, -25.543, 4.525, 0.961, 0.443)
XENON = _potential(51.356, 2.112, -99.927, 3.737, 1.644, 0.431)


def shorthand(
    problem: Problem, name: str, argument: str, axes: tuple[str, ...]
) -> list[tuple[tuple[str, ...], str]] | None:
    """<<Argon>> or <<Argon:s>>."""
    if sorted(axes) != ["Eta", "Phi", "Rn"]:
        return None
    strength = problem.settings.number(argument or "1")
    limits = [problem.settings.constant(constant) for constant in ("Rsmooth", "Rtrunc")]
    if limits.count(None) == 1:
        raise InputError("give both Operator:smooth and Operator:truncate, or neither")
    cut = "" if None in limits else "trunc[Rsmooth,Rtrunc]*"
    return [(("Phi", "Eta", "Rn"), f"<1><1><{cut}{name}[{strength!r}](Q)>")]
