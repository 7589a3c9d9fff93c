"""Which charts a run has, and those of plain tables."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from trecx.plugins.charts import densities, spectra
from trecx.plugins.charts.scales import HARTREE_IN_EV, chosen, energy_scale, laser_of, photon, time_scale
from trecx.runs import Curves, Image, Result

Maker = Callable[[str | None], Curves | Image]
_MOST_PANELS = 4
_NUMBER = r"-?\d+(\.\d*)?(e[-+]?\d+)?"


def charts(result: Result) -> dict[str, Maker]:
    names = sorted(path.name for path in result.path.iterdir() if path.is_file() and path.suffix != ".png")
    found: dict[str, Maker] = {}

    def add(pattern: str, make: Callable[[Result, str, str | None], Curves | Image]) -> None:
        found.update({name: partial(make, result, name) for name in names if re.fullmatch(pattern, name)})

    if "spectrum/dPdE" in result.arrays:
        found["spectrum"] = partial(spectra.from_amplitudes, result)
    add("spec_total", spectra.from_file)
    add(r"spec_(?!single)\w+", spectra.from_file)
    if "spectrum/single/dPdE" in result.arrays:
        found["spec_single"] = partial(spectra.single_emission, result)
    if "spectrum/l" in result.arrays and "spectrum/amplitudes" in result.arrays:
        for plane in ("zx", "xy", "zy") if result["spectrum/m"].any() else ("zx",):
            found[f"momenta_{plane}"] = partial(spectra.momentum_map, result, plane)
    add("rabitt", _delays)
    add(r"harmonics\w*", _harmonics)
    add(r"traceEig(?!Real|Imag).*", _trace)
    add("eig", _eigenvalues)
    add("expec|dipoles", _over_time)
    add("occupations", _populations)
    add("Laser", _laser)
    in_cycles = "Laser:shape[1]" in result.inputs
    for prefix, label in (("wf", "t = {:.4g} " + ("cycles" if in_cycles else "a.u.")), ("eigenfunction", "state {:g}")):
        files = {float(name.removeprefix(prefix)): name for name in names if re.fullmatch(prefix + _NUMBER, name)}
        if files or prefix in names:
            labelled = {label.format(tag): files[tag] for tag in sorted(files)} or {"plot": prefix}
            found[prefix] = partial(densities.series, result, labelled)
        found |= {name: partial(densities.series, result, {name: name}) for name in files.values()}
    return found


def _over_time(result: Result, name: str, unit: str | None) -> Curves:
    (_, times), *others = result.table(name).items()
    columns = {
        "norm in the box" if key.startswith("Ovr(") else key if key.startswith("Occ") else f"{key} (a.u.)": values
        for key, values in others
        if key != "CPU"
    }
    shown = [key for key in columns if not key.startswith("OccDual")][:_MOST_PANELS]
    scale, label = time_scale(result, unit or (None if laser_of(result) else "au"))
    return Curves(times * scale, columns, label, "", shown=shown, stacked=True)


def _laser(result: Result, name: str, unit: str | None) -> Curves:
    table, (scale, label) = list(result.table(name).values()), time_scale(result, unit)
    columns = {
        f"{kind}{axis}": table[4 + 4 * number + offset]
        for offset, kind in ((1, "F"), (0, "A"))
        for number, axis in enumerate("zxy")
        if len(table) >= 16
    }
    shown = [key for key, values in columns.items() if key[0] == "F" and values.any()]
    return Curves(table[0] * scale, columns, label, "field F, vector potential A (a.u.)", shown=shown)


def _harmonics(result: Result, name: str, unit: str | None) -> Curves:
    (head, order), *columns = result.table(name).items()
    if head == "omega":  # without a laser there are no orders
        scale, text = energy_scale(chosen(unit, "eV", "au"))
        return Curves(order * scale, dict(columns), f"photon energy ({text})", "intensity (a.u.)", log=True)
    is_order, laser, marks = chosen(unit, "order", "eV") == "order", laser_of(result), {}
    scale = 1.0 if is_order else photon(result) * HARTREE_IN_EV
    if laser and (energy := result.summary.get("initial_energy", 0)) < 0:
        marks["Ip + 3.17 Up"] = (3.17 * laser.ponderomotive_energy - energy) / photon(result) * scale
    # The file goes far beyond the cut-off, into noise.
    kept = order * scale <= max([2 * mark + 10 * scale for mark in marks.values()] or [np.inf])
    label = "harmonic order" if is_order else "photon energy (eV)"
    shown = {key: values[kept] for key, values in columns}
    return Curves(order[kept] * scale, shown, label, "harmonic intensity (a.u.)", log=True, marks=marks)


def _populations(result: Result, name: str, unit: str | None) -> Curves:
    (scale, text), table = energy_scale(chosen(unit, "eV", "au")), result.table(name)
    columns = {"population": table["population"]}
    return Curves(table["Re E"] * scale, columns, f"energy ({text})", "final population", log=True, line=False)


def _delays(result: Result, name: str, unit: str | None) -> Curves:
    angle, order, energy, delay, *_ = result.table(name).values()
    is_order = chosen(unit, "eV", "order") == "order"
    columns = {f"polarisation at {one:g}°": delay[angle == one] for one in np.unique(angle)}
    x, label = (order, "sideband") if is_order else (energy, "electron energy (eV)")
    return Curves(x[angle == angle[0]], columns, label, "RABITT delay (as)")


def _eigenvalues(result: Result, name: str, unit: str | None) -> Curves:
    scale, text = energy_scale(chosen(unit, "au", "eV"))
    real, imaginary, *_ = [values * scale for values in result.table(name).values()] * 2
    if imaginary is not real and np.abs(imaginary).max() > 1e-4 * np.ptp(real) + 1e-10:
        return Curves(real, {"eigenvalues": imaginary}, f"Re E ({text})", f"Im E ({text})", line=False)
    numbers = np.arange(len(real), dtype=float)
    return Curves(numbers, {"eigenvalues": real}, "number of the state", f"energy ({text})", line=False)


def _trace(result: Result, name: str, unit: str | None) -> Curves:
    scale, text = energy_scale(chosen(unit, "au", "eV"))
    table = result.table(name)
    (label, parameter), (_, real, imaginary, *_) = next(iter(table.items())), list(table.values())[1:]
    if label.isdigit():  # the C++ program does not name it
        written = re.findall(r"[\s~]([A-Za-z][\w/]*)$", result.inputs.get("Trace:toQ[1]", ""))
        label = f"parameter ({''.join(written) or 'a.u.'})"
    columns = {f"Re E ({text})": real * scale, f"width Γ ({text})": -2 * imaginary * scale}
    return Curves(parameter, columns, label.replace("cm2", "cm²"), "", stacked=True)
