"""`trecx run` under mpiexec: the root does what a single process would, and a failure is told once."""

from __future__ import annotations

import json
import signal
import sys
import time
import traceback
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path

import typer

from trecx import __version__
from trecx.cli.console import console_report, print_summary
from trecx.cli.failures import FAILED, reported_failures
from trecx.cli.flags import path_and_overrides
from trecx.core.errors import InputError
from trecx.core.registry import Registry
from trecx.core.report import Report
from trecx.core.team import OtherMemberError, Team


def run_on_ranks(words: Sequence[str], registry: Registry) -> None:
    """Returns only if this process was started alone."""
    team, code = None, FAILED
    try:
        with reported_failures():
            found = (kind.launched() for kind in registry.candidates("team").values())
            if (team := next(filter(None, found), None)) is None:
                return
            _run(words, registry, team)
        code = 0
    except OtherMemberError:
        code = 0  # mpiexec passes on the code of the rank that has spoken
    except typer.Exit as stop:
        code = stop.exit_code
    except BaseException:
        traceback.print_exc()
    if team:
        sys.stdout.flush()
        sys.stderr.flush()
        team.close(code)
    raise typer.Exit(code)


def _run(words: Sequence[str], registry: Registry, team: Team) -> None:
    from trecx.runs.execution import Prepared, one_blas_thread

    with one_blas_thread(), nullcontext(Report()) if team.rank else console_report() as report:
        with team.setting_up():
            path, overrides = path_and_overrides(words, registry)
            _compare_with_root(path, overrides, registry, team)
            prepared = Prepared(path, overrides, registry, report, team)
        if team.rank:
            _serve(team)
            return
        report.say(f"The run has {team.size} MPI ranks on {team.nodes} node{'s' * (team.nodes > 1)}.")
        directory = prepared.run()
    print_summary(directory)


def _compare_with_root(path: Path, overrides: Mapping[str, str], registry: Registry, team: Team) -> None:
    """Each rank builds its part from its own files, so all must have the same."""
    import numpy as np

    from trecx.runs.source import Source
    from trecx.workflows.reserving import fingerprint

    source = Source(path)
    own = {
        "input file": "/".join(source.path.resolve().parts[-3:-1]) if source.directory else source.path.name,
        "input, overrides or data files": fingerprint([source.settings(registry, overrides)]),
        "version of trecx": __version__,
    }
    message = team.from_root(lambda: np.frombuffer(json.dumps(own).encode(), np.uint8).astype(float))
    for what, of_root in json.loads(message.astype(np.uint8).tobytes()).items():
        if own[what] != of_root:
            values = f" ('{of_root}' and '{own[what]}')" if len(of_root) < 60 else ""
            raise InputError(
                f"MPI ranks 0 and {team.rank} differ in their {what}{values}, but ranks share one run. "
                "For separate runs, set TRECX_MPI=off or use 'trecx scan'"
            )


def _serve(team: Team) -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGXCPU"):  # the root saves a checkpoint, and then ends all
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    try:
        team.serve()
    except Exception:
        # If lower ranks have failed too, the first of them ends this one before it speaks.
        time.sleep(2 + 0.5 * min(team.rank, 40))
        raise
