"""A scan: its folder NAME/scan00, with one reserved run per point and the plan in scan.json."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from trecx.core.errors import InputError
from trecx.core.language.settings import Settings
from trecx.core.language.variation import changed
from trecx.core.registry import Registry
from trecx.runs.files import check_version, write_text
from trecx.runs.source import Source
from trecx.runs.text_file import read_bytes
from trecx.workflows.effects import Parameters
from trecx.workflows.points import ScanAxis, grid, read_axes
from trecx.workflows.reserving import fingerprint, named_files, reserve, study_folder

SCAN_FORMAT = 1
PLAN = "scan.json"


@dataclass(frozen=True)
class Point:
    """`finer` has, by parameter, the folder of the run that refines it (None if it cannot be) and its remainder."""

    run: str
    values: dict[str, str]
    finer: dict[str, tuple[str | None, float]]


@dataclass(frozen=True)
class Scan:
    folder: Path
    axes: list[ScanAxis]
    points: list[Point]
    notes: list[str]

    @property
    def directories(self) -> list[Path]:
        finer = [run for point in self.points for run, _ in point.finer.values() if run]
        return [self.folder / run for run in (*(point.run for point in self.points), *finer)]


def is_scan(path: Path) -> bool:
    return (path / PLAN).is_file()


def read_scan(folder: Path) -> Scan:
    try:
        plan = json.loads(read_bytes(folder / PLAN))
        check_version(plan.get("format"), SCAN_FORMAT, folder / PLAN)
        axes, points = [ScanAxis(**one) for one in plan["axes"]], [Point(**one) for one in plan["points"]]
        return Scan(folder, axes, points, plan["notes"])
    except (ValueError, TypeError, KeyError, AttributeError):
        raise InputError(f"'{folder / PLAN}' is damaged; the command that made the scan writes it again") from None


def plan_scan(
    source: Source,
    overrides: Mapping[str, str],
    registry: Registry,
    error_bars: bool,
    check: Callable[[Settings], object],
) -> Scan:
    """Reserves the runs, or finds those of the same scan. `check` raises the input errors that show only in a run."""
    plain = source.settings(registry, {})
    fixed, axes = read_axes(overrides, plain)
    values = grid(axes)
    inputs = [_point_settings(plain, fixed | one) for one in values]
    valid = [one for one in inputs if isinstance(one, Settings)]
    _check_some(inputs, check)
    if error_bars:
        _check_some(inputs, Parameters)
    folder = study_folder(source, "scan", f"{fingerprint(valid)} {json.dumps(values)}")
    earlier = read_scan(folder) if is_scan(folder) and not error_bars else None
    if earlier:
        return earlier
    points, notes = [], dict[str, None]()
    for number, (one, settings) in enumerate(zip(values, inputs, strict=True)):
        point = Point(f"{number:04d}", one, {})
        files = named_files(settings) if isinstance(settings, Settings) else {}
        reserve(folder / point.run, source.content, fixed | one, files)
        if error_bars and isinstance(settings, Settings):
            notes |= _reserve_finer(folder, point, source, settings)
        points.append(point)
    plan: dict[str, Any] = {"format": SCAN_FORMAT, "axes": [*map(asdict, axes)], "points": [*map(asdict, points)]}
    write_text(folder / PLAN, json.dumps(plan | {"notes": list(notes)}, indent=1) + "\n")
    return Scan(folder, axes, points, list(notes))


def _point_settings(plain: Settings, overrides: Mapping[str, str]) -> Settings | InputError:
    try:
        return changed(plain, overrides)
    except InputError as error:
        return error


def _check_some(inputs: Sequence[Settings | InputError], check: Callable[[Settings], object]) -> None:
    """A wrong value spoils one point. If none of three points is right, the input is wrong."""
    valid, errors = [one for one in inputs if isinstance(one, Settings)], []
    for settings in dict.fromkeys(valid[:1] + valid[len(valid) // 2 :][:1] + valid[-1:]):
        try:
            check(settings)
        except InputError as error:
            errors.append(error)
        else:
            return
    raise (errors or [one for one in inputs if isinstance(one, InputError)])[0]


def _reserve_finer(folder: Path, point: Point, source: Source, settings: Settings) -> dict[str, None]:
    try:
        parameters = Parameters(settings)
    except InputError:
        point.finer["parameters"] = None, 1.0
        return {}
    for number, (name, refinement) in enumerate(parameters.refinements.items()):
        try:
            finer = parameters.at({name: 1})[0]
        except InputError:
            point.finer[name] = None, refinement.remainder
            continue
        run = f"finer/{point.run}-{'-'.join(name.split()) if name.replace(' ', '').isalnum() else number}"
        reserve(folder / run, source.content, finer.overrides, named_files(finer))
        point.finer[name] = run, refinement.remainder
    return dict.fromkeys(parameters.notes)
