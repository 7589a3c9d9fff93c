"""Sets up the responses to the light, evaluates them, and checks them against each other."""

from __future__ import annotations

import numpy as np

from trecx.core import InputError, Operators, Problem, RealArray, Settings, Task
from trecx.plugins.checks.api import WARN_ABOVE
from trecx.plugins.cross_section import CrossSection, Electrons
from trecx.plugins.cross_section.emission import Emission, Surface, has_partial_waves
from trecx.plugins.cross_section.estimates import estimate_errors
from trecx.plugins.cross_section.output import MEGABARN, photon_energies, write_cross_section
from trecx.plugins.cross_section.partial_waves import columns_of, write_partial_waves
from trecx.plugins.cross_section.response import Response, without_overlap
from trecx.plugins.gauges.api import directions
from trecx.plugins.propagation.api import InitialState, initial_state
from trecx.runs import RunDirectory

TOLERANCE = 0.01
NOTICEABLE_PHASE = 0.03  # radians
_FEWEST_AT_ONCE, _ENERGIES_AT_ONCE = 12, 500


class Photoionisation(Task):
    priority = 4

    @staticmethod
    def is_requested(settings: Settings) -> bool:
        return settings.gives("CrossSection")

    def __init__(self, problem: Problem) -> None:
        self._problem, row, hamiltonian = problem, problem.settings.get(CrossSection), problem.hamiltonian()
        if not any(axis.contour for axis in problem.sector.axes):
            raise InputError("a cross section needs an Absorption, without which there is no continuum", row.where())
        if not hamiltonian.linear or len(hamiltonian.factors) > 1:
            message = "a cross section needs a hamiltonian that depends neither on time nor on the state"
            raise InputError(message, problem.settings.get(Operators).where("hamiltonian"))
        self._surface = Surface(problem) if has_partial_waves(problem) else None
        if self._surface and min(tail.charge for tail in self._surface.tails) < 0:
            problem.report.say("The tail of the potential repels, so only the total cross section is computed.")
            self._surface = None
        with problem.report.stage("initial state"):
            initial = initial_state(problem, 0.0)
        self._energy = self._eigenvalue(initial)
        self._responses = self._light(initial)
        self._thresholds = [tail.threshold - self._energy for tail in self._surface.tails] if self._surface else []
        self._omega = photon_energies(problem, min(self._thresholds, default=None))
        problem.report.section("INITIAL STATE")
        problem.report.say(initial.description or f"E = {self._energy:.10g}")

    def _eigenvalue(self, initial: InitialState) -> float:
        assert initial.dual is not None
        applied = without_overlap(self._problem, self._problem.hamiltonian()(initial.vector))
        energy = initial.dual @ applied
        if not np.linalg.norm(applied - energy * initial.vector) < 1e-4 * np.linalg.norm(initial.vector):
            where = self._problem.settings.get(CrossSection).where()
            raise InputError("a cross section needs an initial state that is an eigenstate of the hamiltonian", where)
        return float(energy.real)

    def _light(self, initial: InitialState) -> dict[int, Response]:
        problem, row = self._problem, self._problem.settings.get(CrossSection)
        known, responses = directions(problem), {}
        # Turning the target through all orientations passes through all m alike.
        is_random = problem.settings.get(Electrons).average_m or row.polarisation == "random"
        for name in "XYZ" if is_random else row.polarisation.upper():
            if name not in known:
                raise row.error("polarisation", f"these axes have no dipole along {name.lower()}")
            response = responses["XYZ".index(name)] = Response(problem, initial, self._energy, known[name])
            if fault := self._missing_waves(initial, name, response):
                raise row.error("polarisation", f"light along {name.lower()} leads out of the basis: {fault}")
        return responses

    def _missing_waves(self, initial: InitialState, name: str, response: Response) -> str | None:
        """Waves that the basis lacks would be missing from σ without any other sign."""
        sector = self._problem.sector
        if has_partial_waves(self._problem):
            weights = (np.abs(sector.view(initial.vector)) ** 2).sum(0)
            m, l, is_held = np.abs(sector.labels("Phi")), sector.labels("Eta"), weights > 1e-2 * weights.sum()
            if name != "Z" and len(set(sector.labels("Phi"))) < 2 * m[is_held].max() + 3:
                return f"Phi needs at least {2 * m[is_held].max() + 3} functions"
            if l[is_held].max() == l.max():
                return "Eta needs more functions"
        return None if np.abs(response.source).max() > 1e-12 else "nothing in it is coupled to the initial state"

    def run(self, directory: RunDirectory) -> None:
        problem, omega, shell = self._problem, self._omega, self._problem.settings.get(Electrons)
        with directory.report.stage("resolvent"):
            totals, channels = self._evaluated(omega)
        columns: dict[str, RealArray] = {}
        if len(totals) > 1 and not shell.average_m:
            columns = {f"cross section {name} (Mb)": one / MEGABARN for name, one in zip("xyz", totals, strict=True)}
        if channels:
            columns |= columns_of(problem, channels)
            write_partial_waves(directory, problem, channels)
        directory.summary["initial_energy"] = self._energy
        if shell.electrons > 1:
            directory.report.say(f"The cross section is the sum over {shell.electrons} electrons.")
        write_cross_section(directory, problem, omega, totals.mean(0), columns)
        with directory.report.stage("error estimates"):
            errors = estimate_errors(directory, problem, omega, _curves(totals, channels), self._curves_of)
        self._check(totals.mean(0), channels, errors.get("cross section", 0.0))

    @staticmethod
    def _curves_of(problem: Problem, omega: RealArray) -> dict[str, RealArray]:
        return _curves(*Photoionisation(problem)._evaluated(omega))

    def _evaluated(self, omega: RealArray) -> tuple[RealArray, list[Emission]]:
        """The total cross sections (directions of the light, photons), and the emission of each channel."""
        surface, progress = self._surface, self._problem.report.progress
        # Each value is the mean of two neighbours, whose difference gives the delay.
        distances = np.abs(omega[:, None] - self._thresholds).min(1, initial=1.0)
        pairs = omega + np.outer([-1, 1], np.clip(1e-4 * distances, 1e-9, 1e-5)) if surface else omega[None]
        totals, data, electrons = [], {}, self._problem.settings.get(Electrons).electrons
        count = max(min(-(-pairs.size // _FEWEST_AT_ONCE), 10), pairs.size // _ENERGIES_AT_ONCE)
        for done, (axis, response) in enumerate(self._responses.items()):
            found = []
            for block in np.array_split(pairs.ravel(), count):
                found.append(response(block, surface.probes if surface else None))
                progress("cross section", (done + len(found) / count) / len(self._responses))
            total, probed = map(np.concatenate, zip(*found, strict=True))
            totals.append(electrons * total.reshape(pairs.shape).mean(0) * (omega > min(self._thresholds, default=0)))
            data[axis] = response.source, probed * electrons**0.5
        if surface is None:
            return np.array(totals), []
        return np.array(totals), [surface.emission(one, pairs, self._energy, data) for one in range(len(surface.tails))]

    def _check(self, total: RealArray, channels: list[Emission], estimated: float) -> None:
        report, volt = self._problem.report, self._problem.settings.unit("eV")
        other = sum(one.cross_section for one in channels) if channels else np.abs(total)
        misfits = np.abs(total - other) / (np.maximum(np.abs(total), other) + 1e-4 * np.abs(total).max() + 1e-300)
        is_explained = estimated > max(WARN_ABOVE, misfits.max() / 3)
        if (wrong := self._omega[misfits > TOLERANCE] / volt).size and not is_explained:
            symptom = f"differs from its partial waves' sum by up to {misfits.max():.0%}" if channels else "is negative"
            report.warn(
                "cross section",
                f"Between {wrong[0]:.4g} and {wrong[-1]:.4g} eV the cross section {symptom}. Slow electrons need more "
                "polExp functions of slower decay, or a larger Absorption:theta; fast ones need more functions inside; "
                "and the initial state must fit into the unscaled region.",
            )
        for tail, one in zip(self._surface.tails if self._surface else [], channels, strict=True):
            speed = np.sqrt(np.nanmin(one.k**2, initial=np.inf) + 2 * tail.charge / tail.radius)
            if (phase := tail.rest * tail.radius / (2 * speed)) > NOTICEABLE_PHASE:
                report.warn(
                    "potential tail",
                    f"Outside the surface at {tail.radius:g} the potential differs from −{tail.charge:g}/r by up to "
                    f"{tail.rest:.2g} a.u., so phases are off by about {phase:.1g}. Take a larger box.",
                )


def _curves(totals: RealArray, channels: list[Emission]) -> dict[str, RealArray]:
    """What the estimates judge: the total, and the delay in the first channel."""
    return {"cross section": totals.mean(0)} | ({"Wigner delay": channels[0].delay} if channels else {})
