r"""The command `trecx plot`.

## Command plot: Charts

A path is a run directory, a folder of them, or a file in one. Curves of several runs are overlaid and maps are set side
by side, labelled by the inputs that differ. A scan without `--what` gives its own curve. The picture is written to
`plot_NAME.png` beside the runs, or to `--output` (PNG, PDF or SVG).

| `--what` | Shows | `--unit`, default first |
|---|---|---|
| `spectrum` | dP/dE, summed over all directions | `eV`, `au`, `k` |
| `spec_*` | that file: dP/dE by partial wave, a polar momentum map, or the map of two energies | `eV`, `au`, `k`;
    momentum maps in `au` |
| `momenta_zx`, `momenta_xy`, `momenta_zy` | \|b(k)\|² in that plane, from any spectrum in polar coordinates | `au` |
| `harmonics_expec` | the harmonic spectrum, with the classical cut-off marked | `order`, `eV` |
| `time_frequency` | when each harmonic is emitted | `fs`, `au`, `OptCyc` |
| `focus` | the yield over the intensities of a focus | |
| `NAME_map`, `streaking`, `streaking_delay` | of a scan: maps and streaking | as `NAME` |
| `rabitt` | the delays of the sidebands | `eV`, `order` |
| `expec`, `dipoles` | one panel per column | `fs` with a laser, `au`, `OptCyc` |
| `occupations` | the final populations over the energy | `eV`, `au` |
| `Laser` | the field; `--column A` for the vector potential | `fs`, `au`, `OptCyc` |
| `eig`, `traceEig*` | levels, complex eigenvalues, or energy and width along a trace | `au`, `eV` |
| `wf`, `eigenfunction` | densities at up to six times or of six states; `wf0.5` is a single file | `au` |
| any other table | its columns over the first | |

`--column` takes a name or the beginning of names. `--log`, `--linear`, `--xrange`, `--yrange` and `--title` do what
they say. A logarithmic scale spans at most 12 decades for curves and 4 for maps, unless `--yrange` widens it.

`runs` and `plot` also read the run directories of the C++ program. `spectrum` and `momenta_*` need `result.h5`, which
these lack.
"""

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
