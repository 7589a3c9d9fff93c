"""The sum over a shell, started again with finer numerics where its own error estimates ask for that."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from trecx.core import Problem, Settings
from trecx.plugins.atoms import Atom, Budget
from trecx.plugins.atoms.cost import Cost, expected_cost
from trecx.plugins.atoms.single_electron import can_freeze
from trecx.plugins.shell.api import ShellSum
from trecx.runs import RunAgain

# For each cause of error, the parameter that cures it and the factor that one level of it gains at least.
_CURES = {
    "partial waves": ("waves", 3),
    "m range": ("waves", 3),
    "order": ("order", 3),
    "absorber": ("absorber", 4),
    "step": ("step", 4),
    "potential tail": ("box", 2.3),
    "initial state outside": ("box", 1000),
    "momenta": ("momenta", 10),
}
AIM = 0.45  # of the tolerance, for each cause
MOST_LEVELS = 3


class CheckedRun(ShellSum):
    priority = 2

    @staticmethod
    def is_requested(settings: Settings) -> bool:
        return settings.gives("Atom") and ShellSum.is_requested(settings)

    def variation(self, m: int) -> dict[str, str]:
        return super().variation(m) | {"Atom:maxAttempts": "1"}  # all orbitals need the same momenta

    def improve(self, excesses: Mapping[str, float]) -> None:
        start_again(self.evolution.problem, excesses, expected_cost, (self.folder,))


def start_again(
    problem: Problem,
    excesses: Mapping[str, float],
    cost_of: Callable[[Settings], Cost | None],
    discarded: tuple[str, ...] = (),
) -> None:
    """Raises `RunAgain` with finer numerics for these causes, unless the input or its budget forbids that."""
    settings = problem.settings
    row, budget = settings.get(Atom), settings.get(Budget)
    # A study that varies the axes must get what it asks for.
    if budget.max_attempts == 1 or any(key.lower().startswith("axis:") for key in settings.overrides):
        return
    levels: dict[str, int] = {}
    for number, (cause, excess) in enumerate(excesses.items()):
        if cause in _CURES and (excess > AIM or number == 0):
            name, gain = _CURES[cause]
            needed = min(max(math.ceil(math.log(excess / AIM, gain)), 1), MOST_LEVELS)
            levels[name] = max(levels.get(name, 0), needed)
    finer = [name for name, count in levels.items() if _has_effect(problem, name) for _ in range(count)]
    overrides = {"Atom:finer": " ".join(sorted([*row.finer, *finer]))} if finer else {}
    if "filled levels" in excesses and row.core == "auto" and can_freeze(settings):
        overrides["Atom:core"] = "frozen"
    cost = cost_of(problem.varied(overrides).settings) if overrides else None
    if cost and cost.seconds <= 3600 * budget.max_hours:
        changes = ", ".join(f"{key}={text}" for key, text in overrides.items())
        reason = f"The tolerance is not met, mostly for the {next(iter(excesses))}. Starting again with {changes}."
        raise RunAgain(reason, overrides | {"Atom:maxAttempts": str(budget.max_attempts - 1)}, discarded)


def _has_effect(problem: Problem, name: str) -> bool:
    """Not if the user has fixed that parameter."""
    finer = problem.varied({"Atom:finer": " ".join([*problem.settings.get(Atom).finer, name])}).settings
    return any(key[:5] != "Atom:" for key, _ in finer.as_text().items() ^ problem.settings.as_text().items())
