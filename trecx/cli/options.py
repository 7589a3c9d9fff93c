"""Arguments that several commands share."""

from typing import Annotated

import typer

ScanWords = Annotated[
    list[str],
    typer.Argument(
        metavar="INPUT [NAME=VALUES ...]",
        help="An input file or the folder of a scan. NAME is a macro or a Category:name; VALUES is one value, a list "
        "a,b,c, or a range low:high:n or low:high:n:log. Several span a grid.",
    ),
]
ErrorBars = Annotated[
    bool, typer.Option("--error-bars", help="Run each point again with each numerical parameter finer.")
]
Jobs = Annotated[int | None, typer.Option(min=1, help="Runs at a time; default: as many as fit on the cores.")]
