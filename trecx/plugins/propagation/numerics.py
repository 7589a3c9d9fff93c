"""The times, and the stepper: as the input says, or the cheapest that a plugin offers.

An "automatic stepper" maps (equation, schedule) to None or to (cost, description, function that makes the stepper),
with the cost in applications of the operator per unit of time.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from trecx.core import ComplexArray, Equation, InputError, ODEstep, Problem, Projection, Schedule, Settings, located
from trecx.plugins.propagation import TimePropagation

MAX_PRINT_TIMES = 1_000_000
MAX_STEPS = 1e10
MAX_DURATION, MAX_PERIODS = 1e8, 1e6
AUTOMATIC_ACCURACY = 1e-7
MUCH_SLOWER = 4
LONG_RUN = 4e9  # coefficients times applications of the operator


def read_schedule(problem: Problem) -> Schedule:
    """The times and the accuracy of TimePropagation, with the defaults that the drives give."""
    row, activities = problem.settings.get(TimePropagation), problem.activities
    begin = min((activity.begin for activity in activities), default=0.0) if row.begin is None else row.begin
    end = max((activity.end for activity in activities), default=0.0) if row.end is None else row.end
    if not begin < end:
        raise row.error("end", f"must be later than begin = {begin:g}, but is {end:g}")
    periods = max(
        ((min(end, one.end) - max(begin, one.begin)) * one.frequency / (2 * np.pi) for one in activities), default=0.0
    )
    if max(abs(begin), abs(end)) > MAX_DURATION or periods > MAX_PERIODS:
        raise InputError(
            f"the propagation from {begin:.3g} to {end:.3g} a.u. covers {max(periods, 0):.3g} periods of the field; "
            f"the limits are {MAX_DURATION:g} a.u. and {MAX_PERIODS:g} periods. Check begin, end and the pulse's FWHM",
            row.where("end") if row.given("end") else row.where("begin") if row.given("begin") else None,
        )
    interval = row.print or (end - begin) / 20
    if end - begin > MAX_PRINT_TIMES * interval:
        raise row.error("print", f"gives more than the limit of {MAX_PRINT_TIMES} rows; make it larger")
    fixed = None if row.auto else row.fix_step or None
    if fixed and end - begin > MAX_STEPS * fixed:
        raise row.error("fix_step", f"gives more than the limit of {MAX_STEPS:g} steps; make it larger")
    if fixed and fixed > 1.001 * (end - begin):
        raise row.error("fix_step", f"is longer than the whole propagation, {end - begin:g}; make it smaller")
    problem.settings.record_default(TimePropagation, begin=begin, end=end, print=interval)
    return Schedule(begin, end, interval, accuracy_of(problem.settings), fixed)


def accuracy_of(settings: Settings) -> float:
    """The one in force. The original's default is meant for explicit steps, of which it takes ten times as many."""
    row = settings.get(TimePropagation)
    return AUTOMATIC_ACCURACY if _is_automatic(settings) and not row.given("accuracy") else row.accuracy


def _is_automatic(settings: Settings) -> bool:
    row = settings.get(TimePropagation)
    return row.auto or not (row.fix_step or row.method or settings.gives("TimePropagation", "cutEnergy"))


def _projector(problem: Problem, automatic: bool) -> Callable[[ComplexArray], None] | None:
    found = [one for make in problem.registry.all("projector").values() if (one := make(problem, automatic))]
    row = problem.settings.get(TimePropagation)
    is_fixed = bool(row.fix_step) and not automatic
    found = [Projection.of(one).tolerating(row.threshold, is_fixed) for one in found]

    def in_turn(x: ComplexArray) -> None:
        for one in found:
            one(x)

    return in_turn if len(found) > 1 else next(iter(found), None)


def _cheapest(equation: Equation, schedule: Schedule) -> tuple[float, str, Callable[[], ODEstep], str] | None:
    """The offer, and the name under which it is registered."""
    bidders = equation.problem.registry.candidates("automatic stepper")
    offers = [(one[0], one[1], one[2], name) for name, bid in bidders.items() if (one := bid(equation, schedule))]
    return min(offers, key=lambda offer: offer[0], default=None)


def choose_stepper(equation: Equation, schedule: Schedule) -> ODEstep:
    problem, row = equation.problem, equation.problem.settings.get(TimePropagation)
    equation = equation.with_projector(_projector(problem, row.auto))
    problem.report.section("NUMERICAL SETTINGS")
    control = (
        f"fixStep={row.fix_step:g}" if schedule.fixed_step else f"step controlled to accuracy={schedule.accuracy:g}"
    )
    if _is_automatic(problem.settings):
        if (offer := _cheapest(equation, schedule)) is None:
            raise InputError("no installed stepper can be chosen automatically; name one as TimePropagation:method")
        problem.report.say(f"Chosen by the program: {offer[1]}, {control}")
        problem.registry.get("automatic stepper", offer[3])  # counts its plugin as used
        return offer[2]()
    with located(row.where("method")):
        stepper: ODEstep = problem.registry.get("stepper", row.method or "RK4")(equation)
    problem.report.say(f"As given: method={row.method or 'RK4'}, {control}")
    _mention_auto(stepper, schedule)
    return stepper


def _mention_auto(stepper: ODEstep, schedule: Schedule) -> None:
    """Only for long runs, since asking for offers takes a moment itself."""
    equation, duration = stepper.equation, schedule.end - schedule.begin
    step = schedule.fixed_step or stepper.largest_step(np.linspace(schedule.begin, schedule.end, 101))
    given = stepper.order / step * (2 if equation.projector else 1)
    if given * duration * equation.size < LONG_RUN:
        return
    automatic = replace(schedule, fixed_step=None, accuracy=AUTOMATIC_ACCURACY)
    offer = _cheapest(equation.with_projector(_projector(equation.problem, True)), automatic)
    if offer and given > MUCH_SLOWER * offer[0]:
        equation.problem.report.say(f"Note: with --auto this run should be much faster ({offer[1]}).")
