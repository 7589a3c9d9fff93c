"""A process that runs one directory after another, so that libraries and compiled code load once.

It reads [path, whether to save pictures] per line, as JSON, and answers with an empty line when that run has ended.
The end of its input stops it at a checkpoint, so it never outlives its parent.
"""

from __future__ import annotations

import _thread
import gc
import json
import os
import signal
import sys
import threading
import traceback
from pathlib import Path
from queue import SimpleQueue

from trecx.core.errors import InputError, RunError
from trecx.core.registry import Registry
from trecx.core.report import Report
from trecx.lazy import start_lightly
from trecx.runs.pool import record_failure


def _stop(*_: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second signal must not cut the checkpoint short
    raise KeyboardInterrupt


def run_one(directory: Path, pictures: bool, registry: Registry) -> Path:
    from trecx.runs.execution import execute  # which loads SciPy

    report = Report()
    report._saves_pictures = pictures
    try:
        execute(directory, {}, registry, report)
    except (InputError, RunError, OSError) as error:
        record_failure(directory, getattr(error, "message", str(error)))
    except Exception as error:
        traceback.print_exc()
        record_failure(directory, f"{type(error).__name__}: {error}")
    return directory


def _listen(source: int, requests: SimpleQueue[bytes]) -> None:
    with os.fdopen(source, "rb") as lines:
        for line in lines:
            requests.put(line)
    _thread.interrupt_main(signal.SIGTERM)
    requests.put(b"")


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent passes Ctrl-C on
    signal.signal(signal.SIGTERM, _stop)
    answers = os.dup(1)
    os.dup2(2, 1)  # whatever a plugin prints is no answer
    requests = SimpleQueue[bytes]()
    threading.Thread(target=_listen, args=(os.dup(0), requests), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # on Windows, waiting on standard input can block the loading of a DLL
    gc.set_threshold(100_000)  # a run makes many objects, and most of its garbage at its end
    start_lightly()
    registry = Registry()
    while line := requests.get():
        name, pictures = json.loads(line)
        run_one(Path(name), pictures, registry)
        gc.collect()  # before the answer: the stop that follows the last one would surface in a finaliser
        if not gc.get_freeze_count():
            gc.freeze()  # what the first run leaves are the libraries, which need no second look
        os.write(answers, b"\n")


if __name__ == "__main__":
    try:
        main()
    except (KeyboardInterrupt, OSError):  # stopped, or nobody reads the answer
        sys.exit(130)
