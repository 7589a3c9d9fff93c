"""The times, and the stepper: as the input says, or the cheapest that a plugin offers.

An "automatic stepper" maps (equation, schedule) to None or to (cost, description, function that makes the stepper),
with the cost in applications of the operator per unit of time.
"""

from __future__ import annotations

from collections.abc import Callable

from trecx.core import ComplexArray, Equation, InputError, ODEstep, Problem, Schedule, located
from trecx.plugins.propagation import TimePropagation

MAX_PRINT_TIMES = 1_000_000
MAX_STEPS = 1e10


def read_schedule(problem: Problem) -> Schedule:
    row, activities = problem.settings.get(TimePropagation), problem.activities
    begin = min((activity.begin for activity in activities), default=0.0) if row.begin is None else row.begin
    end = max((activity.end for activity in activities), default=0.0) if row.end is None else row.end
    if not begin < end:
        raise row.error("end", f"must be later than begin = {begin:g}, but is {end:g}")
    interval = row.print or (end - begin) / 20
    if end - begin > MAX_PRINT_TIMES * interval:
        raise row.error("print", f"gives more than the limit of {MAX_PRINT_TIMES} rows; make it larger")
    fixed = None if row.auto else row.fix_step or None
    if fixed and end - begin > MAX_STEPS * fixed:
        raise row.error("fix_step", f"gives more than the limit of {MAX_STEPS:g} steps; make it larger")
    return Schedule(begin, end, interval, row.accuracy, fixed)


def _projector(problem: Problem, automatic: bool) -> Callable[[ComplexArray], None] | None:
    found = [one for make in problem.registry.all("projector").values() if (one := make(problem, automatic))]

    def in_turn(x: ComplexArray) -> None:
        for one in found:
            one(x)

    return in_turn if len(found) > 1 else next(iter(found), None)


def choose_stepper(equation: Equation, schedule: Schedule) -> ODEstep:
    problem, row = equation.problem, equation.problem.settings.get(TimePropagation)
    equation = equation.with_projector(_projector(problem, row.auto))
    problem.report.section("NUMERICAL SETTINGS")
    control = (
        f"fixStep={schedule.fixed_step:g}" if schedule.fixed_step else f"step controlled to accuracy={row.accuracy:g}"
    )
    stepper: ODEstep
    if row.auto or not (row.fix_step or row.method or problem.settings.gives("TimePropagation", "cutEnergy")):
        offers = [
            one for offer in problem.registry.all("automatic stepper").values() if (one := offer(equation, schedule))
        ]
        if not offers:
            raise InputError("no installed stepper can be chosen automatically; name one as TimePropagation:method")
        _, description, make = min(offers, key=lambda one: one[0])
        stepper = make()
        problem.report.say(f"Chosen by the program: {description}, {control}")
    else:
        with located(row.where("method")):
            stepper = problem.registry.get("stepper", row.method or "RK4")(equation)
        problem.report.say(f"As given: method={row.method or 'RK4'}, {control}")
    return stepper
