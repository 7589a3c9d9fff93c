from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from trecx.cli.failures import reported_failures

Range = tuple[float, float] | None


def command(
    paths: Annotated[list[Path], typer.Argument(help="Run directories, folders of them, files in them, or a scan.")],
    what: Annotated[str | None, typer.Option(help="The output to draw; default: the most telling.")] = None,
    column: Annotated[list[str] | None, typer.Option(help="A column to draw, or the beginning of names.")] = None,
    unit: Annotated[str | None, typer.Option(help="The unit of the horizontal axis, such as au.")] = None,
    log: Annotated[bool | None, typer.Option("--log/--linear", help="The scale of the values.")] = None,
    xrange: Annotated[Range, typer.Option(metavar="LOW HIGH", help="The horizontal range.")] = None,
    yrange: Annotated[Range, typer.Option(metavar="LOW HIGH", help="The range of the values or colours.")] = None,
    title: Annotated[str | None, typer.Option(help="Default: the input's title.")] = None,
    output: Annotated[Path | None, typer.Option(help="The file to write: .png, .pdf or .svg.")] = None,
    listed: Annotated[bool, typer.Option("--list", help="Only list what can be drawn, with its columns.")] = False,
) -> None:
    """Draw an output of one run, or of several together."""
    with reported_failures("the same command"):
        from trecx.core.registry import Registry
        from trecx.runs.drawing import Style
        from trecx.workflows.plotting import offered, plot

        if listed:
            print(offered(paths, Registry()))
            return
        style = Style(columns=column or (), log=log, x=xrange, values=yrange)
        print(plot(paths, Registry(), what, unit, style, title, output))
