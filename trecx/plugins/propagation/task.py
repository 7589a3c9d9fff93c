"""Sets up a propagation, runs it, and sums it up."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from trecx.core import (
    ComplexArray,
    Equation,
    Evolution,
    Problem,
    Propagator,
    Settings,
    Task,
)
from trecx.plugins.checks.api import Outcome, Reported
from trecx.plugins.propagation import Checkpoints, Initial, TimePropagation
from trecx.plugins.propagation.estimates import StepSizes
from trecx.plugins.propagation.expectations import ExpectationTable, expectation
from trecx.plugins.propagation.initial import InitialState, NeedsWholeStateError, dominant_channel, initial_state
from trecx.plugins.propagation.norm_guard import NormGuard
from trecx.plugins.propagation.numerics import choose_stepper, read_schedule
from trecx.runs import RunDirectory, propagate_into


class Propagation(Task):
    """Plugins of the kind "source" map the problem to a list of (time factor, vector), the terms of Φ(t)."""

    @staticmethod
    def is_requested(settings: Settings) -> bool:
        return settings.has(TimePropagation) or settings.gives("Laser")

    def __init__(self, problem: Problem) -> None:
        schedule, report = read_schedule(problem), problem.report
        self._checkpoint_seconds = problem.settings.get(Checkpoints).checkpoint
        hamiltonian = problem.hamiltonian() + problem.interaction()
        sources = [term for provide in problem.registry.all("source").values() for term in provide(problem)]
        problem.spreading = None if sources else problem.team.spreading(problem)
        with report.stage("initial state"):
            given = self._make_initial(problem, schedule.begin)
        state = given.copy()
        self._energy = expectation(problem.hamiltonian(unscaled=True), schedule.begin, state)
        report.section("INITIAL STATE")
        report.say(f"Initial <H0>: {self._energy:.12g}")
        if self._initial.description:
            report.say(self._initial.description)
        if labels := dominant_channel(problem, state):
            report.say("mainly in the channel " + ", ".join(f"{axis}={label}" for axis, label in labels.items()))
        equation = Equation(problem, hamiltonian, self._energy, schedule.begin, None, sources)
        stepper = choose_stepper(problem.spreading.equation(equation) if problem.spreading else equation, schedule)
        if problem.spreading and not problem.spreading.suits(stepper):
            given, state, problem.spreading = np.array(given), np.array(state), None
        equation = problem.spreading.projecting(stepper.equation) if problem.spreading else stepper.equation
        if equation.projector and state.any():
            equation.projector(state)
            if (lost := np.linalg.norm(state - given) ** 2) > 1e-3:
                message = f"the projection removes {lost:.2g} of the initial state; raise cutEnergy"
                raise problem.settings.get(Initial).error("state", message)
            # What the projection removes must not count as absorbed.
            state /= np.sqrt(expectation(problem.discretization.overlap_operator(unscaled=True), schedule.begin, state))
        self.evolution = Evolution(equation, schedule, state)
        hooks = [hook for make in problem.registry.all("output").values() if (hook := make(self.evolution))]
        sizes = problem.shared(StepSizes)
        sizes.stepper = stepper
        threshold = problem.settings.get(TimePropagation).threshold
        for name, wrap in problem.registry.candidates("stepper wrapper").items():
            if (wrapped := wrap(stepper, state, threshold) or stepper) is not stepper:
                stepper = wrapped
                problem.registry.get("stepper wrapper", name)  # counts its plugin as used
        self.propagator = sizes.propagator = Propagator(
            stepper, schedule, [NormGuard(self.evolution), *hooks, sizes, ExpectationTable(self.evolution)]
        )

    def _make_initial(self, problem: Problem, begin: float) -> ComplexArray:
        """In pieces if possible. Otherwise on the root alone, since it may take more memory than all that follows."""
        if problem.spreading:
            with suppress(NeedsWholeStateError):
                self._initial = initial_state(problem, begin)
                return self._initial.vector
            problem.report.say("Note: this initial state is made on one rank, which then keeps the whole state.")
        self._initial, problem.spreading = InitialState(np.zeros(0, complex)), None

        def solve() -> ComplexArray:
            self._initial = initial_state(problem, begin)
            return self._initial.vector

        return problem.team.from_root(solve)

    def run(self, directory: RunDirectory) -> None:
        directory.summary["initial_energy"] = self._energy
        directory.store("wave_function/initial", self.evolution.initial)
        final = propagate_into(directory, self.propagator, self.evolution.initial, self._checkpoint_seconds)
        self.final = final
        assert self._initial.dual is not None
        own = self._initial.survival
        directory.summary["survival"] = own(final) if own else float(abs(self._initial.dual @ final) ** 2)
        if self.evolution.equation.sources:  # the norm then says nothing about the absorber
            del directory.summary["absorbed"]
        outcome = self.evolution.problem.shared(Outcome)
        if not any(one.name == "yield" for one in outcome.reported):
            outcome.reported.append(Reported("depletion", "The depletion", 1 - directory.summary["survival"]))
        outcome.estimate(self.evolution, directory, final)
