"""The steps of `trecx scan`, `converge` and `submit`, from the arguments to the last line printed."""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path

from trecx.core.errors import InputError, RunError
from trecx.core.language.builtin import Parallel
from trecx.core.language.settings import Settings
from trecx.core.language.variation import changed
from trecx.core.problem import Problem
from trecx.core.registry import Registry
from trecx.core.task import prepare
from trecx.runs.drawing import Style, draw, save
from trecx.runs.execution import one_blas_thread
from trecx.runs.files import write_text
from trecx.runs.pool import Pool, threads_of
from trecx.runs.result import Result
from trecx.runs.source import Source
from trecx.workflows import slurm
from trecx.workflows.converge import Study
from trecx.workflows.converge_report import write_report
from trecx.workflows.effects import Parameters
from trecx.workflows.points import read_axes
from trecx.workflows.reserving import fingerprint, input_file, reserve_next, study_folder
from trecx.workflows.scan import Scan, is_scan, plan_scan, read_scan
from trecx.workflows.scan_charts import ScanCharts
from trecx.workflows.scan_report import ScanTable
from trecx.workflows.tables import aligned, as_csv

Say = Callable[[str], None]
_say = partial(print, flush=True)


def _check_fully(settings: Settings) -> None:
    with one_blas_thread():
        prepare(Problem(settings))


def _check_lightly(settings: Settings) -> None:
    """No initial state is computed: this runs on a cluster's login node."""
    with one_blas_thread():
        problem = Problem(settings)
        problem.hamiltonian()
        problem.interaction()


def existing_scan(path: Path, is_changed: bool) -> Scan | None:
    if is_scan(path) and is_changed:
        raise InputError(f"the scan in '{path}' is fixed; to change it, give the input file and the values again")
    return read_scan(path) if is_scan(path) else None


def scan(
    path: Path, overrides: Mapping[str, str], registry: Registry, error_bars: bool, jobs: int | None, collect: bool
) -> None:
    plan = existing_scan(path, bool(overrides or error_bars))
    if plan is None:
        plan = new_scan(input_file(path), overrides, registry, error_bars, collect)
    run_scan(plan, registry, jobs, collect)


def new_scan(source: Source, overrides: Mapping[str, str], registry: Registry, error_bars: bool, collect: bool) -> Scan:
    if not read_axes(overrides, source.settings(registry, {}))[1]:
        raise InputError("there is nothing to scan; give values, as in MACRO=1,2,3 or Category:name=low:high:n")
    return plan_scan(source, overrides, registry, error_bars, _check_lightly if collect else _check_fully)


def run_scan(plan: Scan, registry: Registry, jobs: int | None, collect: bool, say: Say = _say) -> None:
    waiting = [one for one in plan.directories if Result(one, registry).status != "completed"]
    say(f"{plan.folder}: {len(plan.points)} points in {len(plan.directories)} runs, {len(waiting)} not completed")
    numbers = count(1)
    with Pool(registry, jobs, threads_of(waiting, registry)) as pool:
        pool.run(
            [] if collect else waiting,
            lambda result: say(f"  {next(numbers)}/{len(waiting)} {result.status}: {result.path}"),
            {plan.folder / point.run for point in plan.points},
        )
    _report_scan(ScanTable(plan, registry), say)


def _report_scan(table: ScanTable, say: Say) -> None:
    folder, results = table.scan.folder, table.results
    write_text(folder / "scan.csv", as_csv(table.rows))
    say(f"\n{aligned(table.screen_rows())}\n")
    if warned := [result for result in results if result.warnings]:
        say(f"{len(warned)} points have warnings, all of them in the table. Those of {warned[-1].path.name}:")
        say("\n".join(f"WARNING: {text}" for text in warned[-1].warnings))
    for text in table.unknown_bars[:5]:
        say(f"WARNING: {text}")
    for text in table.scan.notes:
        say(f"Note: {text}")
    for result in [result for result in results if result.status == "failed"][:5]:
        say(f"{result.path} failed: {result.summary.get('error')}")
    say(f"Table: {folder / 'scan.csv'}")
    states = Counter(result.status for result in results)
    if states.pop("completed", 0):
        save(draw(*table.charts(Style())), folder / "scan.png")
        say(f"Picture: {folder / 'scan.png'}")
        _report_findings(ScanCharts(table), folder, say)
    if states or table.unknown_bars:
        counted = [f"{number} {status}" for status, number in states.items()] or ["error bars are missing"]
        raise RunError(f"the scan is not complete ({', '.join(counted)}). To try again: {_again('scan', folder)}")


def _report_findings(whole: ScanCharts, folder: Path, say: Say) -> None:
    for name in whole.usual_names:
        try:
            save(draw(*whole.drawing(name, None, Style())), folder / f"{name}.png")
        except InputError as error:
            say(f"Note: there is no {name}.png: {error}")
        else:
            say(f"Picture: {folder / name}.png")
    rows: list[dict[str, object]] = []
    for label, each in whole.findings.items():
        for text in (text for found in each for text in found.warnings):
            say(f"WARNING: {label}{': ' * bool(label)}{text}")
        if numbers := {name: value for found in each for name, value in found.numbers.items()}:
            rows.append({**({"for": label} if label else {}), **numbers})
    if rows:
        write_text(folder / "findings.csv", as_csv(rows))
        say(f"\n{aligned(rows)}\n\nTable: {folder / 'findings.csv'}")


def _again(verb: str, folder: Path) -> str:
    return f"trecx {verb} {shlex.quote(str(folder))}"


@dataclass(frozen=True)
class Goal:
    tolerance: float
    judged: Sequence[str]
    skipped: Sequence[str]
    own: Sequence[str]
    rounds: int


def converge(path: Path, overrides: Mapping[str, str], registry: Registry, goal: Goal, jobs: int | None) -> bool:
    """Whether the tolerance is met."""
    source = input_file(path)
    settings = source.settings(registry, overrides)
    lists = {key.lstrip("-"): values for key, _, values in (word.partition("=") for word in goal.own)}
    single, axes = read_axes(lists, settings)
    if single:
        raise InputError("--refine needs a name and at least two values, coarse to fine, as in CUT=20,30,45")
    own = [axis for axis in axes if axis.key in lists]
    _check_fully(changed(settings, {axis.key: axis.values[0] for axis in own}))
    parameters = Parameters(settings, own, goal.skipped)
    if not parameters.refinements:
        raise InputError("this input has no parameter that is known to refine it; name one with --refine")
    folder = study_folder(source, "converge", fingerprint([settings]))
    with Pool(registry, jobs, settings.get(Parallel).threads) as pool:
        study = Study(parameters, folder, source.content, pool, _say)
        final = study.refine(goal.tolerance, goal.judged, goal.rounds)
        cheapest = study.cheapest(final, goal.tolerance)
    _say("\n" + write_report(study, final, cheapest, goal.tolerance, source.path), end="")
    return cheapest is not None


def queue(
    path: Path,
    overrides: Mapping[str, str],
    registry: Registry,
    job: slurm.Job,
    error_bars: bool,
    submit: bool,
) -> None:
    if submit:
        slurm.check_programs(job)
    plan = existing_scan(path, bool(overrides or error_bars))
    if plan is None:
        source = Source(path)
        if source.directory and (overrides or error_bars):
            raise InputError("a run directory is submitted as it is; to change it, give an input file")
        fixed, axes = ({}, []) if source.directory else read_axes(overrides, source.settings(registry, {}))
        if axes or error_bars:
            plan = plan_scan(source, overrides, registry, error_bars, _check_lightly)
        else:
            _check_lightly(settings := source.settings(registry, fixed))
            folder = source.directory or reserve_next(source.path, source.content, settings)
    folder, runs = (plan.folder, plan.directories) if plan else (folder, [folder])
    slurm.write_script(job, folder, runs, threads := threads_of(runs, registry))
    if job.ranks > 1 and threads > 1:
        _say("Note: an MPI rank has one thread, so the job asks for one core per rank.")
    _say(f"Script for {len(runs)} run{'s' * (len(runs) > 1)}: {folder / slurm.SCRIPT}")
    if submit:
        _say(slurm.sbatch(job, folder, runs, threads))
    _say(f"Progress: {_again('runs', folder)}" + (f"\nTable: {_again('scan', folder)} --collect" if plan else ""))
