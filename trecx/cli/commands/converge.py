r"""The command `trecx converge`.

## Command converge: Quantities and parameters

The report has the relative effect of each parameter on each quantity, the results with their error bars, and the error
of the input as it was given. `NAME-cheapest.inp` is the cheapest input found whose error is within the tolerance. The
exit code is 1 if the tolerance is not met. The runs stay in `NAME/converge00/`, so a second call with another tolerance
or more rounds computes only what is new.

`--judge` may be repeated. The error of a parameter in `--skip` is in no bar. `--refine` takes a macro or an item.

| Quantity | What it is |
|---|---|
| `yield`, `single yield`, `double yield` | the ionised fraction; for two electrons the integrals of their spectra |
| `depletion` | 1 − the final population of the initial state; judged where there is no yield |
| `spectrum` | dP/dE, or σ(k₁,k₂). Its relative error is ∫\|error\| over the integral, so a weak plateau hardly counts:
    `spectrum.png` shows the bar at each energy |
| `harmonics` | the intensities up to the classical cut-off, each order with equal weight |
| `delay 0`, ... | the RABITT delays of the sidebands, in attoseconds |
| `initial energy` | a jump in it shows that more partial waves have renumbered the states |
| `energy 0`, `width 0`, ... | the first ten eigenvalues, or the ends of traces. Where some are bound, only those are
    judged |

The parameters are `partial waves`, `m range`, `constraint`, `multipoles`, `order`, `box`, `absorber`, `cut`, `step`,
`threshold`, `end time` and `off-centre functions`, as far as the input has them. `trecx help refinement` says how much
one level of each is.
"""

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
