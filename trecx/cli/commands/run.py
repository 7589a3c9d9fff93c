"""The command `trecx run`.

## Command run: Exit codes

They are 0 for success, with or without warnings, 1 for a run that stopped, and 2 for a wrong input, which leaves no
directory. An error that the program does not foresee ends the command with one message. `TRECX_TRACEBACK=1` in the
environment shows the calls that led to it.

## Command run: Checkpoints and resuming

`trecx run NAME/0000` goes on from the last checkpoint, and on the same machine and version gives the numbers of an
undisturbed run to the last bit. Overrides and pulse files are remembered; the directory holds a copy of each file that
the input names.

| Event | What is lost | Exit code | `status` in `summary.json` |
|---|---|---|---|
| Ctrl-C, SIGTERM, SIGHUP, SIGXCPU | at most 64 steps | 128 + the signal | `interrupted` |
| `kill -9`, power cut | the time since the last checkpoint | | `running` |
| full disk | the same, at most | 1 | `failed`, if that could be written |

A checkpoint is written every 60 s of wall time (`TimePropagation:checkpoint`) under a temporary name, and then renamed.
Measurements, surface data among them, stream to `records/`, so memory does not grow with the pulse's length. At the end
they are copied into `result.h5`; for that moment they take twice their space. The stages after the propagation have no
checkpoints of their own and begin again. The directory appears when the setup has succeeded, so a run that is killed
earlier leaves none and is simply started again.

Runs started at once get different directories. A second process in one directory is refused, by a lock that ends with
the process that holds it. Some file systems have no locks, and Lustre's `localflock` holds on one node only. So a run
also names its host in `.owner` and touches that file every 3 s. Other nodes take it for alive until it has been silent
for 60 s, and wait that long before they take up a killed run. The nodes' clocks must agree to well within that time,
and a suspended job looks dead from another node.

## Command run: Using a finished directory again

`trecx run NAME/0000 -nR=400 -Emax=3` computes another spectrum from the stored surface data. Overrides stay in force
for later commands; `-Emax=` restores the default. Only items of the analysis may change, such as those of `Spectrum`,
`Source` and `SurfaceFlux`; any other change is refused by name.

A directory keeps the version of the input language that it was computed with, as `language` in `run.json`. Those of
trecx 0.1.0 have version 1, which joins no wrapped lines, ends a table at a blank line, skips the header of a pulse
table, takes `2p+1` in `cosSin` for the sine and X, Y for two electrons, and has `OccDual` after each `Occ`. They resume
under those rules, and warn where the rules drop or misread something. A copy of `inpc`, run as a new input, is read by
version 2.

Nothing is replaced until the new analysis is complete. The files it replaces are then kept in `backup00/`, `backup01/`
and so on. Without a change, only the log `outspec` is written. If a directory holds results of the C++ program, trecx
propagates anew and moves each file that it would overwrite to `earlier/`.

## Command run: Compiled code

The first run compiles the numerical kernels, which takes some seconds once. The machine code is kept in the user's
cache folder (`~/.cache/trecx` on Linux), or under `NUMBA_CACHE_DIR` if that is set. If the folder cannot be written, a
temporary one is used. Versions and unlike processors can share it. It keeps the 400 files used last, about 20 for each
version and processor, and can be deleted at any time.
"""

from __future__ import annotations

from typing import Annotated

import typer

from trecx.cli.failures import reported_failures
from trecx.cli.flags import OVERRIDES_HELP, WITH_OVERRIDES, path_and_overrides
from trecx.lazy import start_lightly

CONTEXT = WITH_OVERRIDES


def command(words: Annotated[list[str], typer.Argument(metavar="INPUT [OVERRIDES]", help=OVERRIDES_HELP)]) -> None:
    """Run NAME.inp into NAME/0000, or take up a run directory again."""
    with reported_failures():
        start_lightly()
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
