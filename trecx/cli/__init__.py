"""The `trecx` command; private as a Python module. Each command imports what it needs only when it runs."""

from __future__ import annotations

from trecx.cli import early_interrupt  # noqa: F401  (first, since the other imports take a while)

# isort: split
import atexit
import gc
import importlib
import os
import pkgutil
from typing import Annotated

import typer

from trecx import __version__
from trecx.cli import commands

app = typer.Typer(
    help="Solves time-dependent Schrödinger equations from a short text input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for _found in pkgutil.iter_modules(commands.__path__):
    _module = importlib.import_module(f"{commands.__name__}.{_found.name}")
    app.command(_found.name.replace("_", "-"), context_settings=getattr(_module, "CONTEXT", None))(_module.command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"trecx {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


def main() -> None:
    # Loading the libraries makes many objects and little garbage; looking for it would cost a short run a tenth.
    gc.set_threshold(400_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # it would look through all installed packages
    app(prog_name="trecx")


# CPython maps and unmaps memory whenever a call crosses the end of a 16 kB piece of its stack, which a library's loop
# can do 15,000 times. A large first frame gets a piece with room for all that follow.
main.__code__ = main.__code__.replace(co_stacksize=33_000)
