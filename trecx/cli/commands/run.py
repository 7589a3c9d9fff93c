from __future__ import annotations

from typing import Annotated

import typer

from trecx.cli.failures import reported_failures
from trecx.cli.flags import OVERRIDES_HELP, WITH_OVERRIDES, path_and_overrides

CONTEXT = WITH_OVERRIDES


def command(words: Annotated[list[str], typer.Argument(metavar="INPUT [OVERRIDES]", help=OVERRIDES_HELP)]) -> None:
    """Run NAME.inp into NAME/0000, or take up a run directory again."""
    with reported_failures():
        from trecx.cli.console import console_report, print_summary
        from trecx.cli.ranks import run_on_ranks
        from trecx.core.registry import Registry
        from trecx.runs.execution import execute

        registry = Registry()
    run_on_ranks(words, registry)
    with reported_failures():
        with console_report() as report:
            directory = execute(*path_and_overrides(words, registry), registry, report)
        print_summary(directory)
