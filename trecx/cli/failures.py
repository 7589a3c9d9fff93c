"""Turns expected failures into a message and an exit code."""

from __future__ import annotations

import io
import os
import signal
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

import typer

from trecx.cli.early_interrupt import is_interruption
from trecx.core.errors import InputError, RunError

FAILED, WRONG_INPUT, SIGNALLED = 1, 2, 128
_STOPS = ("SIGTERM", "SIGHUP", "SIGXCPU", "SIGBREAK")  # from a queue or a closed terminal; treated like Ctrl-C


def _exit(message: str, code: int) -> NoReturn:
    with suppress(OSError):  # the terminal may be gone, or the log's disk full
        print(message, file=sys.stderr)
    raise typer.Exit(code)


def _interrupt(number: int, frame: object) -> None:
    """Queues and launchers send a signal twice. The second must not cut short what the first has begun."""
    handled = sys.exception()
    while handled and not isinstance(handled, KeyboardInterrupt):
        handled = handled.__context__
    if not handled:
        raise KeyboardInterrupt(number)


def _unforeseen(error: Exception) -> tuple[str, int]:
    if is_interruption(error):
        return "Interrupted.", SIGNALLED + signal.SIGINT
    place = traceback.extract_tb(error.__traceback__)[-1]
    advice = (
        "A number in the input is probably far too large or too small."
        if isinstance(error, ArithmeticError)
        else "If the input is sound, this is a fault of the program: please report it."
    )
    notes = "".join(f" {note}" for note in getattr(error, "__notes__", [])[:1])
    cause = f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno})."
    return f"Stopped by {cause}{notes}\n{advice} TRECX_TRACEBACK=1 shows the calls that led there.", FAILED


@contextmanager
def reported_failures(again: str = "'trecx run' on the run directory") -> Iterator[None]:
    """`again` is what takes up the work after an interruption, or empty if nothing is kept."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a title must not end a run on a plain terminal
    stops = [
        number for number in signal.Signals if number.name in _STOPS and signal.getsignal(number) == signal.SIG_DFL
    ]
    for number in stops:
        signal.signal(number, _interrupt)
    try:
        yield
    except InputError as error:
        _exit(f"Input error: {error}", WRONG_INPUT)
    except RunError as error:
        _exit(f"Stopped: {error}", FAILED)
    except BrokenPipeError:
        raise
    except OSError as error:
        _exit(f"Stopped: {error}." + f" Once that is mended, {again} goes on." * bool(again), FAILED)
    except MemoryError:
        _exit("Stopped: out of memory. Make the basis smaller.", FAILED)
    except KeyboardInterrupt as stop:
        code = SIGNALLED + next(iter(stop.args), signal.SIGINT)
        _exit(f"Interrupted; {again} goes on from the last checkpoint." if again else "Interrupted.", code)
    except (typer.Exit, typer.Abort, typer.BadParameter):
        raise
    except Exception as error:
        from trecx.core.team import OtherMemberError  # here, since it loads NumPy

        if os.environ.get("TRECX_TRACEBACK") or isinstance(error, OtherMemberError):
            raise
        _exit(*_unforeseen(error))
    finally:
        for number in stops:
            signal.signal(number, signal.SIG_DFL)
