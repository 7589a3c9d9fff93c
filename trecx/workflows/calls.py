"""`trecx.run`, `trecx.scan` and `trecx.load`, and how their arguments become an input.

## Python: Runs from Python

`run(source, overrides)` takes an input file, a run directory to take up again, or the text of an input: any string with
a line break. A file runs into `NAME/0000` as on the command line, and text into `trecx-runs/0000`. The run's warnings
become Python warnings, and `verbose=True` prints its log. Wrong input raises `InputError`, and a run that cannot go on
`RunError`.

`load` returns a `Result` or a `ScanResult`, which a type checker takes for `Any`.

- A function takes up to three NumPy arrays, and may stand in any formula. On an axis with an absorber its argument is
  complex, so it must be analytic there, or zero: `abs`, `np.where` and interpolation give wrong values without notice.
- A pulse is (A(t), begin, end), with F = +dA/dt. A must vanish at both ends. The row of `Laser` may add `peak`,
  `scale`, `polarAngle` and `azimuthAngle`, and `lambda(nm)` or `ePhoton` to define `OptCyc`.
- Functions are not stored, so such a run can be loaded and plotted, but not resumed, scanned or analysed again.
"""

from __future__ import annotations

import os
import shutil
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from trecx.core.arrays import Array
from trecx.core.errors import InputError
from trecx.core.hookspecs import Register, hookimpl
from trecx.core.language.functions import FUNCTIONS, Function
from trecx.core.language.settings import Settings
from trecx.core.language.text import split_top_level
from trecx.core.registry import Registry
from trecx.core.report import Report
from trecx.runs.execution import execute
from trecx.runs.result import Result
from trecx.runs.source import Source
from trecx.workflows.reserving import input_file, reserve_next
from trecx.workflows.scan import is_scan

if TYPE_CHECKING:
    from trecx.workflows.scan_result import ScanResult

Input = str | os.PathLike[str]
Overrides = Mapping[str, str | float | bool]
Functions = Mapping[str, Callable[..., ArrayLike]]
Pulses = Mapping[str, tuple[Callable[[Any], ArrayLike], float, float]]

TEXT_RUNS = Path("trecx-runs")


def load(directory: Input) -> Any:
    """Read a run such as "hydrogen/0000" as a `Result`, or a scan such as "hydrogen/scan00" as a `ScanResult`."""
    if not is_scan(Path(directory)):
        return Result(directory)
    from trecx.workflows.scan_result import ScanResult  # loads matplotlib

    return ScanResult(directory)


def scan(
    source: Input,
    values: Mapping[str, str | float | Iterable[str | float]] | None = None,
    *,
    error_bars: bool = False,
    jobs: int | None = None,
    verbose: bool = False,
) -> ScanResult:
    """Do what `trecx scan` does, for an input file, the text of an input, or the folder of a scan to take up again.

    `values` maps a name to a list or array, to a range such as "0:pi:5", or to a single value. Text is scanned in
    trecx-runs/. Warnings become Python warnings. If points fail, a `RunError` names the folder, which `load` opens.
    """
    from trecx.workflows.scan_result import ScanResult
    from trecx.workflows.studies import existing_scan, new_scan, run_scan

    registry = Registry()
    words = as_texts({key: _listed(given) for key, given in (values or {}).items()})
    if jobs is not None and jobs < 1:
        raise InputError("jobs must be at least 1")
    if is_text(source):
        plan = new_scan(Source(TEXT_RUNS, str(source).encode()), words, registry, error_bars, False)
    elif (earlier := existing_scan(Path(source), bool(words or error_bars))) is None:
        plan = new_scan(input_file(Path(source)), words, registry, error_bars, False)
    else:
        plan = earlier
    run_scan(plan, registry, jobs, False, print if verbose else lambda line: None)
    result = ScanResult(plan.folder, registry)
    for text in result.warnings:
        warnings.warn(text, stacklevel=2)
    return result


def _listed(given: str | float | Iterable[str | float]) -> str | float:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return given
    if not (texts := [f"{one:.12g}" if isinstance(one, float) else as_texts({"": one})[""] for one in given]):
        raise InputError("a list of values is empty")
    return ",".join(text if split_top_level(text) == [text] and ":" not in text else f"'{text}'" for text in texts)


def run(
    source: Input,
    overrides: Overrides | None = None,
    *,
    functions: Functions | None = None,
    pulses: Pulses | None = None,
    verbose: bool = False,
) -> Result:
    """Do what `trecx run` does, for an input file, a run directory, or the text of an input.

    `overrides` maps "Category:name", "Category:name[row]" or a macro to its value. `functions` are Python functions of
    arrays that formulas may call by name. `pulses` maps the name of a pulse shape to (A(t), begin, end). Text runs in
    trecx-runs/ of the working directory. The run's warnings become Python warnings, and `verbose` prints its log.
    """
    registry, report = extended_registry(functions, pulses), WarningReport()
    with report._copied_to(print if verbose else lambda line: None):
        if is_text(source):
            return Result(_run_text(Settings(str(source), registry, as_texts(overrides)), report), registry)
        if (functions or pulses) and Source(Path(source)).directory:
            raise InputError("a run directory cannot tell whether Python functions are unchanged; start a new run")
        return Result(execute(Path(source), as_texts(overrides), registry, report).path, registry)


def _run_text(settings: Settings, report: Report) -> Path:
    directory = reserve_next(TEXT_RUNS.with_suffix(".inp"), settings.text.encode(), settings)
    try:
        return execute(directory, {}, settings.registry, report).path
    except InputError as error:
        if not (directory / "summary.json").exists():  # wrong input leaves nothing behind
            shutil.rmtree(directory)
            with suppress(OSError):
                TEXT_RUNS.rmdir()
            if error.where and error.where.line and error.where.source.startswith(str(directory)):
                error.where = replace(error.where, source=settings.source)
        raise


def is_text(source: Input) -> bool:
    return isinstance(source, str) and "\n" in source


def as_texts(overrides: Overrides | None) -> dict[str, str]:
    return {
        key.lstrip("-"): str(value).lower() if isinstance(value, bool | np.bool_) else str(value)
        for key, value in (overrides or {}).items()
    }


class WarningReport(Report):
    def warn(self, key: str, text: str) -> None:
        if key not in self._warnings:
            warnings.warn(text, stacklevel=1)
        super().warn(key, text)


def extended_registry(functions: Functions | None, pulses: Pulses | None) -> Registry:
    """A plugin of the kind "python adapter" maps (register, name, what the user passed) to registrations."""
    plain = Registry()
    if not functions and not pulses:
        return plain
    for name in functions or {}:
        if not name.isidentifier() or name in FUNCTIONS or name in plain.names("function"):
            raise InputError(f"'{name}' cannot name a Python function: it is taken, or not a plain word")

    class FromPython:
        @hookimpl
        def trecx_register(self, register: Register) -> None:
            for name, function in (functions or {}).items():
                register("function", name, Function(partial(_evaluated, name, function), arguments=(1, 3)))
            for name, pulse in (pulses or {}).items():
                plain.get("python adapter", "pulse")(register, name, pulse)

    return Registry({"python": FromPython()})


def _evaluated(name: str, function: Callable[..., ArrayLike], *arguments: Array) -> Array:
    is_scaled = any(argument.imag.any() for argument in arguments)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", np.exceptions.ComplexWarning)
            return np.asarray(function(*(one if is_scaled else one.real for one in arguments)), complex)
    except (TypeError, ValueError, np.exceptions.ComplexWarning) as error:
        kind = "complex NumPy arrays, as the absorber scales the coordinate" if is_scaled else "NumPy arrays"
        raise InputError(f"the Python function '{name}' must work on {kind}, but: {error}") from error
