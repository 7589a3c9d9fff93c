"""`Spectrum: waves=Coulomb`: χ_k = exp(−ik²t/2) ψ⁻_k(r + α(t)), a scattering state that rides on the quiver motion."""

from __future__ import annotations

from dataclasses import replace

from trecx.core import ComplexArray, Problem
from trecx.plugins.coulomb_waves import TailCharge
from trecx.plugins.coulomb_waves.error import Passage, error_for_laser
from trecx.plugins.coulomb_waves.line import on_line
from trecx.plugins.coulomb_waves.sphere import on_sphere
from trecx.plugins.tsurff.api import NOTICEABLE_TAIL, Amplitudes, FinalWaves, Outflow, Spectrum, Tail, tails_of
from trecx.runs import RunDirectory

LARGE_ERROR = 0.02


def coulomb_waves(problem: Problem, tail: Tail) -> CoulombWaves | None:
    """Coulomb waves of the given charge or that of the tail. Without a charge they are Volkov waves."""
    row, report = problem.settings.get(TailCharge), problem.report
    charge = tail.charge if row.charge is None else row.charge
    if charge < 0:
        raise problem.settings.get(Spectrum).error(
            "waves", f"Coulomb waves need a tail that attracts, but this one is +{-charge:g}/r; use waves=Volkov"
        )
    if abs(charge - tail.charge) / tail.radius > NOTICEABLE_TAIL:
        report.warn(
            "tail charge",
            f"Spectrum:charge is {charge:g}, but the hamiltonian has the charge {tail.charge:g} outside the surface, "
            "so the waves do not solve the equation that was propagated. Remove the item, or change the potential.",
        )
    elif tail.rest > max(NOTICEABLE_TAIL, tail.largest / 20):
        report.warn(
            "potential tail",
            f"Outside the surface at {tail.radius:g} the potential differs from −{charge:g}/r by up to {tail.rest:.2g} "
            "a.u., which the spectrum ignores. Compare with a larger radius, and do not cut the tail with trunc[a,b].",
        )
    elif charge == 0:
        report.say(
            "The potential has no Coulomb tail outside the surface, so the Coulomb waves are Volkov waves. If it was "
            "cut with trunc[a,b] or Operator:truncate, run again without that to get the spectrum of the real atom."
        )
    return CoulombWaves(charge, tail.radius) if charge else None


class CoulombWaves(FinalWaves):
    def __init__(self, charge: float, radius: float) -> None:
        self._charge, self._radius = charge, radius

    def amplitudes(self, outflow: Outflow) -> Amplitudes:
        outflow = replace(outflow, integral=outflow.integral.with_fewest_nodes())
        passage = Passage(outflow)
        found = (on_sphere if outflow.waves else on_line)(replace(outflow, at=passage.at), self._charge)
        return (
            found if outflow.integral.member.rank else replace(found, error=passage.error(self._charge, found.integral))
        )

    def report(self, directory: RunDirectory, amplitudes: Amplitudes) -> None:
        error, summary = amplitudes.error or 0.0, directory.summary
        summary["final_waves_error"] = max(error, summary.get("final_waves_error", 0.0))  # of all channels
        directory.report.say(f"Coulomb waves of charge {self._charge:g}; they leave an error of {_percent(error)}")
        if error > LARGE_ERROR:
            radius = self._radius * (error / (LARGE_ERROR / 4)) ** (1 / 3)
            directory.report.warn(
                "quiver motion",
                f"The quiver motion is too large for the surface at {self._radius:g}: the Coulomb waves leave an error "
                f"of {_percent(error)} in dP/dE. Run again with the surface and the absorber at {radius:.0f} or more.",
            )


def say_gain(problem: Problem, directory: RunDirectory, spectrum: Amplitudes, state: ComplexArray) -> bool:
    """Tells a run with Volkov waves and a Coulomb tail what it would gain."""
    if problem.settings.get(Spectrum).waves != "Volkov":
        return False
    tails = [tail for tail in tails_of(problem) if tail.charge > 0 and tail.rest < tail.largest / 10]
    if tails:
        error = max(error_for_laser(problem, tail.radius, tail.charge) for tail in tails)
        directory.report.say(
            f"'trecx run' on the run directory with -waves=Coulomb takes the Coulomb tail into account, without a new "
            f"propagation. That gives the true scattering phases, and leaves an error of {_percent(error)} in dP/dE."
        )
    return bool(tails)


def _percent(error: float) -> str:
    return "under 0.01 %" if error < 1e-4 else f"about {float(f'{100 * error:.1g}'):g} %"
