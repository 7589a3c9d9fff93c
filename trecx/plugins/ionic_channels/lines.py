"""Momenta for the yields, which are dense at autoionising lines that an equidistant grid would miss or overrate."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from trecx.core import ComplexArray, RealArray, RunError
from trecx.plugins.ionic_channels.eigensolver import IterativeSolver
from trecx.plugins.tsurff.api import Amplitudes
from trecx.runs import RunDirectory

NOTICEABLE, TOLERABLE = 1e-4, 5e-4  # of the yield: the error from one line, and from all that are left unresolved
STABLE = 1e-7  # a state of smaller half-width lives for over 0.1 ns, and counts as bound
NARROWEST = 1e-9
MOST_ROUNDS = 5
ACCURACY = 0.01  # of the resolvent. An integral needs far less than a curve: this leaves 0.05 % in the yields of N₂
WARN_ABOVE = 0.02
FILE = "ion_lines"


def momenta_for_lines(highest: float, count: int, lines: Sequence[complex]) -> tuple[RealArray, RealArray]:
    """Momenta and weights dk that are as dense as `count` equidistant ones, and denser near each complex line.

    They are equidistant in u = k/gap + Σ asinh((k − Re line)/|Im line|), in which the lines are smooth.
    """
    centres, widths = np.real(lines), np.maximum(np.abs(np.imag(lines)), NARROWEST)

    def stretched(k: RealArray) -> RealArray:
        return np.asarray(k * count / highest + np.arcsinh((k[:, None] - centres) / widths).sum(1))

    first, last = stretched(np.array([0.0, highest]))
    wanted = np.arange(first + 1, last)
    lower, upper = np.zeros(len(wanted)), np.full(len(wanted), highest)
    for _ in range(52):
        is_below = stretched(k := (lower + upper) / 2) < wanted
        lower, upper = np.where(is_below, k, lower), np.where(is_below, upper, k)
    return k, 1 / (count / highest + (1 / np.hypot(k[:, None] - centres, widths)).sum(1))


@dataclass(frozen=True)
class Quadrature:
    """A `spectrum` with the weights dk of its momenta, and the probability in lines that these leave `unresolved`."""

    spectrum: Amplitudes
    steps: RealArray
    unresolved: float = 0.0


def with_lines(
    plain: Quadrature,
    on_momenta: Callable[[RealArray], Amplitudes],
    solver: IterativeSolver,
    state: ComplexArray,
    thresholds: RealArray,
) -> Quadrature:
    """The `plain` quadrature itself if it will do. The solver's last resolvent was that of the final `state`.

    The solver knows a pole only as well as the energies so far have needed it, and one pole may stand for a whole
    series. So it is asked at the new momenta, until these show no further lines.
    """
    grid, ionised, no_bras = plain.spectrum.k, plain.spectrum.integral, sp.csr_array((0, len(state)))
    k, steps = grid, plain.steps
    usual, solver.accuracy = solver.accuracy, ACCURACY
    try:
        for _ in range(MOST_ROUNDS):
            lines, errors = _unresolved(solver, thresholds, grid)
            if not (noticeable := lines[errors > NOTICEABLE * ionised].tolist()):
                break
            k, steps = momenta_for_lines(grid[-1], len(grid), noticeable)
            solver.resolvent(no_bras, np.add.outer(thresholds, k**2 / 2).ravel(), state)
            if _unresolved(solver, thresholds, k)[1].sum() < TOLERABLE * ionised:
                break
        if k is grid:
            return plain
        return Quadrature(on_momenta(k), steps, float(_unresolved(solver, thresholds, k)[1].sum()))
    except RunError:  # too many lines must not cost the result
        return replace(plain, unresolved=float(_unresolved(solver, thresholds, grid)[1].sum()))
    finally:
        solver.accuracy = usual


def write_lines(directory: RunDirectory, plain: Quadrature, resolved: Quadrature, volt: float) -> None:
    """dP/dE of each channel at the dense momenta. Warns if the lines matter for the ordinary spectrum."""
    k, densities = resolved.spectrum.k, np.array([part.per_momentum for part in resolved.spectrum.parts])
    directory.store("ion/lines/k", k, "1/bohr")
    directory.store("ion/lines/channel_dPdE", densities / k, "1/hartree")
    names = ", ".join(f"channel{number}" for number in range(len(densities)))
    rows = np.column_stack([k**2 / 2 / volt, *(np.array([densities.sum(0), *densities]) / k * volt)])
    lines = (f"{row[0]:.12g}, " + ", ".join(f"{value:.6g}" for value in row[1:]) + "\n" for row in rows)
    directory.write_text(FILE, f"# energy (eV), dP/dE (1/eV), {names}\n" + "".join(lines))
    directory.report.say(f"{FILE}: {len(k)} momenta, which are dense at the autoionising lines")
    yields, integrals = densities @ resolved.steps, [part.per_momentum @ plain.steps for part in plain.spectrum.parts]
    if (misfit := np.abs(integrals - yields).sum() / yields.sum()) > WARN_ABOVE:
        directory.report.warn(
            "spectrum grid",
            f"Autoionising lines are too narrow for the momenta of Spectrum, so its integrals are off by {misfit:.0%} "
            f"of the yield. The yields are not affected, and {FILE} shows the lines.",
        )


def _unresolved(solver: IterativeSolver, thresholds: RealArray, grid: RealArray) -> tuple[ComplexArray, RealArray]:
    """The complex momenta of the states that decay too slowly for this grid, and the probability that each may cost."""
    energies, populations = solver.poles()
    k = np.sqrt(2 * (energies[:, None] - thresholds))
    gap, width = np.interp(k.real, grid, np.gradient(grid)), np.abs(k.imag)
    # The grid misses a line between its points, and overrates one that it hits.
    errors = populations[:, None] * (1 + gap * width / np.pi / np.abs(k[..., None] - grid).min(-1) ** 2)
    is_narrow = (width < np.minimum(gap / 2, 0.05 * k.real)) & (k.real < grid[-1]) & (width * k.real > STABLE)
    return k[is_narrow], errors[is_narrow]
