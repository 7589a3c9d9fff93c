"""The contracts of what watches a propagation: output hooks and spectra."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from trecx.core import Evolution, OutputHook, Problem, Register, Registry, Report, Settings, hookimpl, split_name
from trecx.core.task import prepare
from trecx.runs.execution import execute
from trecx.testing.common import installed, random_state, require, require_close

# These hold timings, or the history of the run.
_RECORDS_OF_A_RUN = ("outf", "outspec", "log", "expec", "summary.json", "result.h5", "run.json", "WARNINGS")


class _Interrupting(Report):
    def progress(self, label: str, fraction: float) -> None:
        if label == "propagation" and fraction > 0.3:
            raise KeyboardInterrupt


def check_output(name: str, text: str) -> None:
    """The hook measures without side effects, and writes the same files in a run that is interrupted and taken up."""
    evolution = _evolution(text)
    hook = evolution.problem.registry.get("output", name)(evolution)
    require(isinstance(hook, OutputHook), f"the output '{name}' gives no OutputHook for this input")
    require(getattr(hook, "name", None), "the hook needs a `name`, under which its records are stored")
    time, state = evolution.schedule.begin, evolution.initial.copy()
    first = np.array(hook.measure(time, state))
    require(np.array_equal(state, evolution.initial), "measure changes the state")
    other = np.array(hook.measure(evolution.schedule.end, random_state(evolution.problem)))
    require((first.shape, first.dtype) == (other.shape, other.dtype), "measure must keep one shape and type")
    require(np.array_equal(hook.measure(time, state), first), "measure depends on earlier calls")
    with _input_file(text) as source:
        whole = _files(_run(source))
        with suppress(KeyboardInterrupt):
            execute(source, {}, installed(), _Interrupting())
        resumed = source.with_suffix("") / "0001"
        _require_same(_files(_run(resumed)), whole, "after an interruption")
        _require_same(_files(_run(resumed)), whole, "when a finished run is taken up")


def check_spectrum(views: str | Sequence[str], text: str, tolerance: float = 0.02) -> None:
    """Each value of `Spectrum: plot` gives a table of finite numbers, and the stored run gives the same files again.

    The yield of one particle must be the absorbed probability within `tolerance`, so let the electrons leave the box.
    """
    first, *others = [views] if isinstance(views, str) else views
    with _input_file(text) as source:
        directory = _run(source, {"Spectrum:plot": first})
        summary = json.loads((directory / "summary.json").read_text(encoding="utf-8"))
        if "spectrum_integral" in summary:
            require_close(summary["spectrum_integral"], summary["absorbed"], tolerance, "the yield is not the loss")
        before = _files(directory)
        _require_same(_files(_run(directory)), before, "when a finished run is taken up")
        _check_table(directory, first)
        for view in others:
            _check_table(_run(directory, {"Spectrum:plot": view}), view)


def _check_table(directory: Path, view: str) -> None:
    file = directory / f"spec_{split_name(view)[0]}"
    require(file.exists(), f"there is no file {file.name}")
    lines = file.read_text(encoding="utf-8").splitlines()
    rows = [line.replace(",", " ").split() for line in lines if line.strip() and not line.startswith("#")]
    require(len({len(row) for row in rows}) == 1, f"{file.name} needs rows, all of one length")
    table = np.array(rows, float)
    require(np.isfinite(table).all() and table[:, 1:].any(), f"{file.name} is not finite, or is zero")


def _evolution(text: str) -> Evolution:
    seen: list[Evolution] = []

    @hookimpl
    def watch(register: Register) -> None:
        register("output", "contract test", seen.append)

    prepare(Problem(Settings(text, Registry({"contract test": SimpleNamespace(trecx_register=watch)}))))
    require(seen, "the input must ask for a propagation")
    return seen[0]


@contextmanager
def _input_file(text: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "contract.inp")
        source.write_text(text, encoding="utf-8")
        yield source


def _run(path: Path, overrides: Mapping[str, str] | None = None) -> Path:
    return execute(path, overrides or {}, installed(), Report()).path


def _files(directory: Path) -> dict[str, bytes]:
    found = (file for file in directory.rglob("*") if file.is_file() and file.name not in _RECORDS_OF_A_RUN)
    return {str(file.relative_to(directory)): file.read_bytes() for file in found}


def _require_same(found: dict[str, bytes], wanted: dict[str, bytes], when: str) -> None:
    changed = sorted(name for name in found.keys() | wanted.keys() if found.get(name) != wanted.get(name))
    require(not changed, f"these files come out differently {when}: {', '.join(changed)}")
