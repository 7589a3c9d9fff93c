from __future__ import annotations

from typing import Annotated

import typer

from trecx.cli.failures import FAILED, reported_failures
from trecx.cli.flags import WITH_OVERRIDES, path_and_overrides
from trecx.cli.options import Jobs

CONTEXT = WITH_OVERRIDES
Names = list[str] | None


def command(
    words: Annotated[list[str], typer.Argument(metavar="INPUT [OVERRIDES]", help="As for 'trecx run'.")],
    tolerance: Annotated[float, typer.Option(min=1e-11, max=1, help="The relative error to reach.")] = 0.01,
    judge: Annotated[Names, typer.Option(help="A quantity that must meet it; default: the main ones.")] = None,
    skip: Annotated[Names, typer.Option(help="A parameter to leave alone; see 'trecx help refinement'.")] = None,
    refine: Annotated[Names, typer.Option(help="A further parameter, with ever finer values: CUT=20,30,45.")] = None,
    rounds: Annotated[int, typer.Option(min=1, max=20, help="The most rounds of refinement.")] = 4,
    jobs: Jobs = None,
) -> None:
    """Find error bars, and the cheapest input within a tolerance.

    Each numerical parameter is refined in turn. Given again, the command resumes.
    """
    with reported_failures("the same command"):
        from trecx.core.registry import Registry
        from trecx.workflows.studies import Goal, converge

        registry, goal = Registry(), Goal(tolerance, judge or [], skip or [], refine or [], rounds)
        is_met = converge(*path_and_overrides(words, registry), registry, goal, jobs)
    if not is_met:
        raise typer.Exit(FAILED)
