"""Turns expected failures into a message and an exit code."""

from __future__ import annotations

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

from trecx.core.errors import InputError, RunError

FAILED, WRONG_INPUT, INTERRUPTED = 1, 2, 130


def _exit(message: str, code: int) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(code)


@contextmanager
def reported_failures() -> Iterator[None]:
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # a queue's stop is treated like Ctrl-C
    try:
        yield
    except InputError as error:
        _exit(f"Input error: {error}", WRONG_INPUT)
    except RunError as error:
        _exit(f"Stopped: {error}", FAILED)
    except BrokenPipeError:
        raise
    except OSError as error:
        _exit(f"Stopped: {error}. Once that is mended, 'trecx run' on the run directory goes on.", FAILED)
    except MemoryError:
        _exit("Stopped: out of memory. Make the basis smaller.", FAILED)
    except KeyboardInterrupt:
        _exit("Interrupted. 'trecx run' on the run directory goes on from the last checkpoint.", INTERRUPTED)
    finally:
        signal.signal(signal.SIGTERM, previous)
