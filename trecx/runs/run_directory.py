"""The folder NAME/0000 that holds one run."""

from __future__ import annotations

import json
import shutil
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trecx import __version__
from trecx.core.errors import InputError, RunError
from trecx.core.language.builtin import Numbering, Title
from trecx.core.language.settings import Settings
from trecx.core.report import Report
from trecx.core.space.index import Sector
from trecx.runs.captions import caption_of
from trecx.runs.charts import Curves
from trecx.runs.checksums import DamageError, verify
from trecx.runs.claim import locked, new_directory
from trecx.runs.earlier import Stage, move_aside
from trecx.runs.files import patiently, replacing
from trecx.runs.hdf5 import CHECKPOINT, PREVIOUS_CHECKPOINT, RECORDS, RESULT, write_result
from trecx.runs.listing import expanded_input, input_listing
from trecx.runs.source import (
    MANIFEST,
    RUN_FORMAT,
    Source,
    check_unchanged,
    foreign_files,
    kept_input,
    read_manifest,
)
from trecx.runs.summary import SUMMARY, read_summary, summary_text, verify_table

EXPANDED = "expanded.inp"
FOREIGN_FILES = "earlier"
_BOOKKEEPING = (MANIFEST, SUMMARY, EXPANDED, "linp", "outspec")


class RunDirectory:
    """Tasks and hooks write here. What they put in `summary` goes to summary.json, what they `store` to result.h5."""

    def __init__(self, path: Path, settings: Settings, report: Report) -> None:
        self.path, self.settings, self.report = path, settings, report
        self.summary: dict[str, Any] = {}
        self.pictures: list[Path] = []
        self._arrays: dict[str, tuple[Any, dict[str, Any]]] = {}
        self._result_writers: list[Callable[[Any], None]] = []
        self._stage: Stage | None = None
        self._foreign: list[str] = []
        self._written: set[str] = set()
        self._damage: list[str] = []

    def write_text(self, name: str, text: str) -> None:
        """Writes a file of the run. An interruption leaves the old one whole."""
        with replacing(self._target(name)) as temporary:
            temporary.write_text(text, encoding="utf-8", errors="backslashreplace")
        self._written.add(name)

    def append_text(self, name: str, text: str) -> None:
        """Adds text to the end of a file of the run."""
        with self._target(name).open("a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(text)
        self._written.add(name)

    def store(self, name: str, values: ArrayLike, unit: str = "a.u.", **attributes: Any) -> None:
        """Keep an array for result.h5, under a name such as `group/array`."""
        is_in_pieces = hasattr(values, "acted_on_by")
        self._arrays[name] = (values if is_in_pieces else np.asarray(values), {"unit": unit, **attributes})

    def _note_damage(self, damage: DamageError) -> None:
        """For damage that the run mends. It is no warning, since the results are right."""
        if damage.finding not in self._damage:
            self._damage.append(damage.finding)
            self.report.say(f"Note: {damage.finding}.")
            with (self.path / "log").open("a", encoding="utf-8", errors="backslashreplace") as log:
                print(damage.finding, file=log)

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
            if self.report._saves_pictures and (caption := caption_of(self.settings, self.summary)):
                figure.subplots_adjust(bottom=0.15)
                figure.supxlabel(caption, fontsize=8, color="dimgray", parse_math=False)
            yield figure
            if self.report._saves_pictures:
                with replacing(self._target(f"{name}.png")) as temporary, warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Glyph .* missing")  # a title may be in any script
                    figure.savefig(temporary, format="png")
        self.pictures.append(self.path / f"{name}.png")

    def sketch(self, name: str, curves: Curves) -> None:
        """The same for plain lines over a common axis, and much faster. The first column sets the vertical range."""
        if self.report._saves_pictures:
            with self.report.stage("pictures"), replacing(self._target(f"{name}.png")) as temporary:
                from trecx.runs.sketch import sketch

                sketch(curves, self.settings.get(Title).text[:90], caption_of(self.settings, self.summary), temporary)
        self.pictures.append(self.path / f"{name}.png")

    def _target(self, name: str) -> Path:
        """Where to write the file `name`, without harm to an earlier one."""
        if name in self._foreign:
            move_aside(self.path / name, self.path / FOREIGN_FILES)
        path = (self._stage.path if self._stage else self.path) / name
        if path.parent != self.path:
            path.parent.mkdir(parents=True, exist_ok=True)
        return path

    @classmethod
    @contextmanager
    def _opened(cls, source: Source, settings: Settings, report: Report) -> Iterator[RunDirectory]:
        digits = settings.get(Numbering).digits
        path = source.directory or new_directory(source.path, digits, partial(source.copy_to, settings=settings))
        with locked(path):
            directory, manifest = cls(path, settings, report), read_manifest(path)
            check_unchanged(path, manifest, settings)  # again, since another process may have worked here meanwhile
            directory._foreign = manifest.get("foreign", []) if manifest else foreign_files(path)
            is_finished = (path / RESULT).exists()
            # The log of the propagation is never overwritten, and that of an analysis only by a complete one.
            log = directory._target("outspec" if is_finished else "outf")
            with replacing(log) if is_finished else nullcontext(log) as file, directory._logged(file):
                report.say(f"Run directory: {path}")
                with directory._analysed_again() if is_finished else directory._running(manifest):
                    directory.write_text("linp", input_listing(settings))
                    if settings._supplied:
                        directory.write_text(EXPANDED, expanded_input(settings, read_manifest(path).get("files", {})))
                    yield directory

    @contextmanager
    def _logged(self, path: Path) -> Iterator[None]:
        log = path.open("w", encoding="utf-8", errors="backslashreplace", buffering=1)
        with log, self.report._copied_to(lambda line: print(line, file=log)):
            try:
                yield
            except (InputError, RunError) as error:
                with suppress(OSError):
                    print(f"Stopped: {error}", file=log)
                raise

    @contextmanager
    def _running(self, manifest: dict[str, Any]) -> Iterator[None]:
        try:
            self.write_text(MANIFEST, kept_input(self.path, self.settings, self._foreign))
            self._write_status("running")
            yield
            self._store_result()
        except BaseException as error:
            with suppress(OSError):
                if manifest and isinstance(error, InputError):  # refused overrides must not stick
                    self.write_text(MANIFEST, json.dumps(manifest, indent=1) + "\n")
                self.summary["error"] = str(error)
                self._write_status("failed" if isinstance(error, Exception) else "interrupted")
            raise
        self._write_status("completed")

    @contextmanager
    def _analysed_again(self) -> Iterator[None]:
        """Nothing changes before the analysis is complete, and what it replaces is kept in backupNN."""
        before = self._verified_summary()
        stage = self._stage = Stage(self.path)
        try:
            self.write_text(MANIFEST, kept_input(self.path, self.settings, self._foreign))
            yield
            self._stage, changed = None, stage.changed()
            if changed or self._damage or before.get("status") != "completed":
                replaced = [name for name in changed if (self.path / name).exists() and str(name) not in _BOOKKEEPING]
                if replaced and (backup := stage.back_up([*replaced, *map(Path, _BOOKKEEPING)])):
                    self.report.say(f"The earlier {', '.join(map(str, replaced))} can be found in {backup}")
                self._write_status("running", before.get("seconds"))
                self._store_result()
                stage.publish(changed)
                self._write_status("completed", before.get("seconds"))
        finally:
            stage.discard()

    def _verified_summary(self) -> dict[str, Any]:
        """That of the finished run. Notes all damage to its files, which are then written again."""
        summary: dict[str, Any] = {}
        with self._noting_damage():
            summary = read_summary(self.path)
        for name in summary.get("checksums", ()):
            with self._noting_damage():
                verify_table(self.path, name, summary)
        with self._noting_damage():
            verify(self.path / RESULT, lambda name: True)
        return summary

    @contextmanager
    def _noting_damage(self) -> Iterator[None]:
        try:
            yield
        except DamageError as damage:
            self._note_damage(damage)

    def _store_result(self) -> None:
        with self.report.stage("storing"):
            write_result(self.path / RESULT, self.settings, self._arrays, self._result_writers)
            for path in filter(Path.exists, (self.path / PREVIOUS_CHECKPOINT, self.path / CHECKPOINT)):
                patiently(path.unlink)
            shutil.rmtree(self.path / RECORDS, ignore_errors=True)

    def _write_status(self, status: str, first_seconds: Mapping[str, float] | None = None) -> None:
        used = sorted(self.settings.registry.used, key=lambda plugin: plugin.name)
        summary = {
            "format": RUN_FORMAT,
            "status": status,
            "title": self.settings.get(Title).text,
            **self.summary,
            "seconds": {name: round(seconds, 3) for name, seconds in self.report.seconds.items()}
            | dict(first_seconds or {}),
            "warnings": self.report.warnings,
            **({"mended": self._damage} if self._damage and status == "completed" else {}),
            "version": __version__,
            "plugins": {plugin.name: f"{plugin.package} {plugin.version}".strip() for plugin in used},
        }
        names = sorted(self._written - {*_BOOKKEEPING, "WARNINGS", "log"})
        tables = {name: self.path / name for name in names if (self.path / name).is_file()}
        self.write_text(SUMMARY, summary_text(summary, tables if status == "completed" else None))
        self.write_text("WARNINGS", "".join(f"  1: {text}\n" for text in self.report.warnings))
        self.append_text("log", f"run {status}\n")
