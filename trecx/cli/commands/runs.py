"""The command `trecx runs`.

## Command runs: The listing

Each row has the status, the seconds used, the last time, norm and energy, the number of warnings, and the inputs that
differ among the runs. `--show` chooses inputs, macros or keys of `summary.json` instead. A run that was killed shows as
`interrupted`, and one that is only reserved as `waiting`.
"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from trecx.cli.failures import reported_failures


def command(
    paths: Annotated[list[Path], typer.Argument(help="Run directories, or folders of them.")],
    show: Annotated[
        list[str] | None,
        typer.Option(help="A macro, a Category:name or a key of summary.json, instead of the inputs that differ."),
    ] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print comma-separated values with all digits.")] = False,
) -> None:
    """List runs with their status and the inputs that differ."""
    with reported_failures("the same command"):
        from trecx.core.registry import Registry
        from trecx.runs.result import find_runs
        from trecx.workflows.listing import listing
        from trecx.workflows.tables import aligned, as_csv

        rows = listing(find_runs(paths, Registry()), show or [], whole=csv)
        print(as_csv(rows).rstrip() if csv else aligned(rows, 9))
