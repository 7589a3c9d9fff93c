"""The command `trecx new_plugin`.

## Command new-plugin: The templates

| `new-plugin` | It starts out as | In an input |
|---|---|---|
| `basis` | the sine functions of a box | `myBasis` in the column `functions` of `Axis` |
| `potential` | the Pöschl-Teller well | `<myPotential[3](Q)>` |
| `operator` | the projector on a Gaussian | `[[myOperator:1]]` |
| `constraint` | even or odd l only | `BasisConstraint: kind=myConstraint[1]` |
| `stepper` | a Runge-Kutta method of order 3 | `TimePropagation: method=myStepper` |
| `spectrum` | dP/dE in eV | `Spectrum: plot=mySpectrum` |
| `output` | the autocorrelation, with a category of its own | `MyOutput: spacing=0.1` |
"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from trecx.cli.failures import reported_failures
from trecx.cli.scaffold import KINDS, write_package


def command(
    kind: Annotated[str, typer.Argument(help=f"One of {', '.join(KINDS)}.")],
    name: Annotated[str, typer.Argument(help="The new folder, and the name under which inputs use the plugin.")],
) -> None:
    """Write a working plugin package, with an example input and tests, to start your own from."""
    with reported_failures():
        import shlex

        folder = Path(name)
        for file in write_package(kind, folder):
            print(file)
        where = shlex.quote(str(folder))
        print(f"\nNext:\n  cd {where}\n  pip install -e . pytest\n  pytest\n  trecx run example.inp")
