from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from trecx.cli.failures import reported_failures


def command(
    names: Annotated[list[str] | None, typer.Argument(help="Names, numbers or parts of names; or 'all'.")] = None,
    to: Annotated[Path, typer.Option(help="The folder to copy into.")] = Path(),
) -> None:
    """List the tutorials, or copy some into the working directory."""
    with reported_failures("the same command"):
        from trecx.workflows.tutorials import chosen, copy, title, tutorials

        if not names:
            for name, path in tutorials().items():
                print(f"{name:<26} {title(path)}")
            print("\n'trecx tutorial NAME' copies one here, and 'trecx run NAME' runs it.")
            return
        for path in copy([path for name in names for path in chosen(name)], to):
            print(path)
