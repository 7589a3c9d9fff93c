"""The text, tables, pictures and input that a convergence study leaves.

## Output: Convergence studies

| In `NAME/converge00/` | Content |
|---|---|
| `report.txt` | the report |
| `result.csv` | `quantity`, `value`, `error`, `relative` |
| `effects.csv`, `effects.png` | the relative change of each quantity, by round and parameter |
| `spectrum.csv`, `spectrum.png` | the spectrum with its error at each point; the same for `harmonics` |
| the other folders | the runs, named by a hash of their input |
"""

from __future__ import annotations

import itertools
import math
import re
import textwrap
from pathlib import Path

import numpy as np

from trecx.runs.charts import Curves
from trecx.runs.drawing import Style, draw, save
from trecx.runs.files import write_text
from trecx.workflows.converge import Round, Study, Trial
from trecx.workflows.effects import NO_BAR
from trecx.workflows.rewriting import rewritten
from trecx.workflows.tables import aligned, as_csv


def with_bar(value: float, error: float) -> str:
    """Both to the second digit of the error."""
    if not math.isfinite(error):
        return f"{value:.6g} ± unknown"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2 if value and error else 12
    return f"{value:#.{min(max(digits, 1), 14)}g} ± {error:.1e}"


def write_report(study: Study, final: Round, cheapest: Trial | None, tolerance: float, source: Path) -> str:
    parts = [
        "Relative change with each parameter one level finer:",
        aligned(_effects(study.rounds), 2),
        f"Result, from {final.best.result and final.best.result.path}:\n" + _results(study, final, tolerance),
        *_remarks(study, final),
    ]
    if cheapest:
        worst, path = (
            max(final.error_of(cheapest, name) for name in study.judged),
            _write_input(study, cheapest, source),
        )
        parts.append(
            f"Cheapest input found within the tolerance {tolerance:g}: {path}\n"
            f"  {'; '.join(f'{name} {value}' for name, value in cheapest.values.items())}\n"
            f"  relative error at most {worst:.1e}; it took {_seconds(cheapest):.1f} s, "
            f"the given input {_seconds(study.rounds[0].base):.1f} s"
        )
    elif any(sum(study.lasting(final.best, name).values()) > tolerance for name in study.judged):
        parts.append(f"The tolerance {tolerance:g} is NOT met, and finer parameters do not help: see the warnings.")
    else:
        parts.append(
            f"The tolerance {tolerance:g} is NOT met, and a large error bar is itself uncertain.\nAllow more --rounds "
            "(the runs so far are kept), or choose the quantities that matter with --judge."
        )
    text = "\n\n".join(parts) + "\n"
    write_text(study.folder / "report.txt", text)
    write_text(study.folder / "effects.csv", as_csv(_effects(study.rounds)))
    return text + "".join(f"Picture: {path}\n" for path in _write_results(study, final))


def _seconds(trial: Trial) -> float:
    seconds = trial.result.summary.get("seconds", {}) if trial.result else {}
    return float(sum(time for stage, time in seconds.items() if stage != "pictures"))


def _effects(rounds: list[Round]) -> list[dict[str, object]]:
    return [
        {"round": number, "parameter": name, "from": one.base.values[name], "to": trial.values.get(name, "")}
        | {quantity: "failed" if trial.failure else one.effect(name, quantity) for quantity in one.base.quantities}
        for number, one in enumerate(rounds, 1)
        for name, trial in one.finer.items()
    ]


def _results(study: Study, final: Round, tolerance: float) -> str:
    rows = []
    for name, quantity in final.best.quantities.items():
        error, is_number = final.error_of(final.best, name), np.ndim(quantity.values) == 0
        value = with_bar(float(np.asarray(quantity.values)), float(final.errors[name])) if is_number else "see its .csv"
        verdict = "" if name not in study.judged else "met" if error <= tolerance else "NOT met"
        given = final.error_of(study.rounds[0].base, name)
        rows.append(
            {"quantity": name, "value": value, "relative": error, "tolerance": verdict, "of the given input": given}
        )
    return aligned(rows, 2)


def _remarks(study: Study, final: Round) -> list[str]:
    remarks = [
        f"WARNING: {name} could not be refined, so the error is unknown: {trial.failure}"
        for name, trial in final.finer.items()
        if trial.failure
    ]
    for name in study.judged:
        if missed := study.unseen(final.best, name):
            cause, total = max(missed, key=missed.__getitem__), sum(missed.values())
            if total >= NO_BAR:
                remarks.append(f"WARNING: no error bar can be given for {name}. The cause is: {cause}.")
            elif total > final.error_of(final.best, name) / 2:
                remarks.append(f"Note: the bar of {name} rests on the run's own estimate for: {cause}.")
    remarks += [f"WARNING of that run: {text}" for text in (final.best.result.warnings if final.best.result else [])]
    remarks += [f"Note: {note}" for note in study.parameters.notes]
    return [textwrap.fill(text, 110, subsequent_indent="  ") for text in remarks]


def _write_input(study: Study, cheapest: Trial, source: Path) -> Path:
    """Beside the given input, so that it finds the same files. An earlier one that differs is kept."""
    text = rewritten(study.parameters.at(cheapest.levels)[0])
    paths = (source.with_name(f"{source.stem}-cheapest{n if n > 1 else ''}.inp") for n in itertools.count(1))
    path = next(path for path in paths if not path.exists() or path.read_bytes() == text.encode())
    write_text(path, text)
    return path


def _write_results(study: Study, final: Round) -> list[Path]:
    title, numbers, charts = final.base.result.summary.get("title", "") if final.base.result else "", [], {}
    for name, quantity in final.best.quantities.items():
        values, errors = np.asarray(quantity.values, float), final.errors[name]
        relative = final.error_of(final.best, name)
        if values.ndim == 0:
            numbers.append({"quantity": name, "value": float(values), "error": float(errors), "relative": relative})
            continue
        numbers.append({"quantity": name, "value": "", "error": "", "relative": relative})
        stem, grid = re.sub(r"\W", "_", name), np.arange(float(values.size)) if quantity.grid is None else quantity.grid
        rows = zip(grid.tolist(), values.ravel().tolist(), errors.ravel().tolist(), strict=True)
        heads = (quantity.grid_label or "point", quantity.label, "error")
        write_text(study.folder / f"{stem}.csv", as_csv([dict(zip(heads, row, strict=True)) for row in rows]))
        if quantity.grid is not None and np.isfinite(errors).all():
            columns = {"result": values, "error bar": errors}
            charts[stem] = Curves(grid, columns, quantity.grid_label, quantity.label, log=True)
    write_text(study.folder / "result.csv", as_csv(numbers))
    effects = {
        name: np.array([max(one.effect(name, quantity) for quantity in study.judged) for one in study.rounds])
        for name in final.finer
    }
    shown = {name: np.clip(values, 1e-16, 1e2) for name, values in effects.items()}
    rounds = np.arange(1.0, len(study.rounds) + 1)
    charts["effects"] = Curves(rounds, shown, "round", "largest relative change", log=True, line=len(rounds) > 1)
    for stem, chart in charts.items():
        save(draw({"": chart}, Style(title)), study.folder / f"{stem}.png")
    return [study.folder / f"{stem}.png" for stem in charts]
