from __future__ import annotations

from typing import Annotated

import typer

from trecx.cli.failures import reported_failures
from trecx.cli.flags import WITH_OVERRIDES, path_and_overrides
from trecx.cli.options import ErrorBars, Jobs, ScanWords

CONTEXT = WITH_OVERRIDES


def command(
    words: ScanWords,
    error_bars: ErrorBars = False,
    jobs: Jobs = None,
    collect: Annotated[bool, typer.Option("--collect", help="Run nothing; tabulate the runs as they are.")] = False,
) -> None:
    """Run an input over ranges of values, into a table and a plot.

    Given again, the command resumes.
    """
    with reported_failures("the same command"):
        from trecx.core.registry import Registry
        from trecx.workflows.studies import scan

        registry = Registry()
        scan(*path_and_overrides(words, registry), registry, error_bars, jobs, collect)
