"""The folder NAME/0000 that holds one run."""

from __future__ import annotations

import itertools
import json
import math
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike

from trecx import __version__
from trecx.core.errors import InputError, RunError
from trecx.core.language.builtin import Title
from trecx.core.language.settings import Settings
from trecx.core.report import Report
from trecx.core.space.index import Sector
from trecx.core.storage.files import replacing
from trecx.core.storage.result import CHECKPOINT, RECORDS, RESULT, write_result
from trecx.core.storage.source import INPUT_COPY, MANIFEST, RUN_FORMAT, Source


class RunDirectory:
    """Tasks and hooks write here. What they put in `summary` goes to summary.json, what they `store` to result.h5."""

    def __init__(self, path: Path, settings: Settings, report: Report) -> None:
        self.path, self.settings, self.report = path, settings, report
        self.summary: dict[str, Any] = {}
        self.pictures: list[Path] = []
        self._arrays: dict[str, tuple[Any, dict[str, Any]]] = {}
        self._result_writers: list[Callable[[Any], None]] = []

    def write_text(self, name: str, text: str) -> None:
        with replacing(self.path / name) as temporary:
            temporary.write_text(text, encoding="utf-8")

    def append_text(self, name: str, text: str) -> None:
        with (self.path / name).open("a", encoding="utf-8") as file:
            file.write(text)

    def store(self, name: str, values: ArrayLike, unit: str = "a.u.", **attributes: Any) -> None:
        """Keep an array for result.h5, under a name such as `group/array`."""
        self._arrays[name] = (np.asarray(values), {"unit": unit, **attributes})

    def _store_layout(self, sector: Sector) -> None:
        self.store("basis/shape", sector.shape, "", axes=[*sector.floor_axes, "channel"])
        for axis in sector.channel_axes:
            self.store(f"basis/{axis}", sector.labels(axis), "")

    @contextmanager
    def picture(self, name: str) -> Iterator[Any]:
        """A matplotlib figure, titled like the run, that is saved as `name`.png."""
        with self.report.stage("pictures"):
            from matplotlib.figure import Figure

            figure = Figure(figsize=(7.5, 4.6), dpi=120)
            figure.subplots_adjust(left=0.115, right=0.97, bottom=0.125, top=0.9)
            figure.suptitle(self.settings.get(Title).text[:90], fontsize=11, parse_math=False)
            yield figure
            with replacing(self.path / f"{name}.png") as temporary:
                figure.savefig(temporary, format="png")
        self.pictures.append(self.path / f"{name}.png")

    @classmethod
    @contextmanager
    def _opened(cls, source: Source, settings: Settings, report: Report) -> Iterator[RunDirectory]:
        directory = cls(source.directory or _reserved(source), settings, report)
        with _locked(directory.path):
            directory._check_unchanged(source)
            was_finished = (directory.path / RESULT).exists()
            directory._keep_input(source)
            # The log of the propagation that made the results is never overwritten.
            log = directory.path / ("outspec" if was_finished else "outf")
            with (
                log.open("w", encoding="utf-8", buffering=1) as file,
                report._copied_to(lambda line: print(line, file=file)),
            ):
                report.say(f"Run directory: {directory.path}")
                try:
                    if not was_finished:
                        directory._write_status("running")
                    yield directory
                    directory._finish()
                except BaseException as error:
                    if not was_finished:
                        with suppress(OSError):
                            directory.summary["error"] = str(error)
                            directory._write_status("failed" if isinstance(error, Exception) else "interrupted")
                    raise

    def _check_unchanged(self, source: Source) -> None:
        """Stored data must not be continued or analysed under other physics."""
        if "settings" not in source.manifest or not any((self.path / name).exists() for name in (RESULT, CHECKPOINT)):
            return
        before, now = source.manifest["settings"], self.settings.as_text(analysis=False)
        if changed := sorted(key for key in before.keys() | now.keys() if before.get(key) != now.get(key)):
            raise InputError(
                f"'{self.path}' holds data computed with other values of {', '.join(changed)}. "
                "Restore them, or start a new run from an input file."
            )

    def _keep_input(self, source: Source) -> None:
        files = {}
        for number, (name, path) in enumerate(self.settings._files.items()):
            files[name] = source.manifest.get("files", {}).get(name, f"files/{number}-{path.name}")
            if (copy := self.path / files[name]) != path:
                copy.parent.mkdir(exist_ok=True)
                with replacing(copy) as temporary:
                    shutil.copyfile(path, temporary)
        manifest = {
            "format": RUN_FORMAT,
            "overrides": self.settings.overrides,
            "files": files,
            "settings": self.settings.as_text(analysis=False),
        }
        self.write_text(MANIFEST, json.dumps(manifest, indent=1) + "\n")
        if source.directory is None:  # last, since it is what makes the folder a run
            with replacing(self.path / INPUT_COPY) as temporary:
                temporary.write_bytes(source.content)

    def _finish(self) -> None:
        with self.report.stage("storing"):
            write_result(self.path / RESULT, self.settings, self._arrays, self._result_writers)
            (self.path / CHECKPOINT).unlink(missing_ok=True)
            shutil.rmtree(self.path / RECORDS, ignore_errors=True)
        self._write_status("completed")

    def _write_status(self, status: str) -> None:
        used = sorted(self.settings.registry.used, key=lambda plugin: plugin.name)
        summary = {
            "format": RUN_FORMAT,
            "status": status,
            "title": self.settings.get(Title).text,
            **self.summary,
            "seconds": {name: round(seconds, 3) for name, seconds in self.report.seconds.items()},
            "warnings": self.report.warnings,
            "version": __version__,
            "plugins": {plugin.name: f"{plugin.package} {plugin.version}".strip() for plugin in used},
        }
        self.write_text("summary.json", json.dumps(_plain(summary), indent=1, ensure_ascii=False) + "\n")
        self.write_text("WARNINGS", "".join(f"  1: {text}\n" for text in self.report.warnings))
        self.append_text("log", f"run {status}\n")


def _plain(value: Any) -> Any:
    """JSON has no arrays, complex numbers or NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, complex):
        value = [value.real, value.imag]
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _reserved(source: Source) -> Path:
    parent = source.path.with_suffix("") if source.path.suffix else Path(f"{source.path}.runs")
    try:
        parent.mkdir(exist_ok=True)
        for number in itertools.count():
            with suppress(FileExistsError):
                (path := parent / f"{number:04d}").mkdir()
                break
    except OSError as error:
        raise RunError(f"cannot make a run directory in '{parent}': {error.strerror}") from None
    return path


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """The system releases the lock when the process ends, however it ends."""
    with (path / ".lock").open("a") as file:
        try:
            _lock(file)
        except (BlockingIOError, PermissionError):
            raise RunError(f"another process is running in '{path}'; wait for it, or stop it") from None
        except OSError:
            pass  # some cluster file systems have no locks
        yield


def _lock(file: IO[str]) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
