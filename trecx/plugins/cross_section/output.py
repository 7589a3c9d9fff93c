"""The photon energies, and the table, picture and summary of a cross section."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.constants import physical_constants

from trecx.core import Problem, RealArray
from trecx.plugins.cross_section import CrossSection
from trecx.runs import RunDirectory

MEGABARN = 1e-22 / physical_constants["Bohr radius"][0] ** 2
# The columns whose names begin alike share a panel.
PANELS = {
    "cross section": "cross section (Mb)",
    "beta": "anisotropy β",
    "phase": "scattering phase (rad)",
    "Wigner delay": "Wigner delay (as)",
}
_ROWS_SHOWN = 8


def photon_energies(problem: Problem, threshold: float | None = None) -> RealArray:
    """Those that `CrossSection` asks for. `threshold` is the lowest that ionises, if that is known."""
    row, volt = problem.settings.get(CrossSection), problem.settings.unit("eV")
    if threshold is not None and threshold <= 0:
        raise row.error("min_energy", "the initial state is not bound, so it has no cross section")
    lowest = row.min_energy or (threshold and threshold + 0.5 * volt)
    if not lowest:
        raise row.error("min_energy", "is needed, since the threshold of this system is not known")
    highest = row.max_energy or lowest + 40 * volt
    if highest < lowest or (highest == lowest and row.points > 1):
        raise row.error("max_energy", f"must be above minEnergy, which is {lowest / volt:.6g} eV")
    if threshold and highest <= threshold:
        raise row.error("max_energy", f"is a photon energy, and must be above the threshold, {threshold / volt:.6g} eV")
    return np.linspace(lowest, highest, row.points)


def as_table(columns: Mapping[str, RealArray]) -> str:
    rows = (", ".join(f"{value:.9g}" for value in row) for row in np.column_stack(list(columns.values())))
    return "\n".join(["# " + ", ".join(columns), *rows, ""])


def in_panel(columns: Mapping[str, RealArray], start: str) -> dict[str, RealArray]:
    """The columns of one of the `PANELS`, by what tells them apart."""
    own = {name: values for name, values in columns.items() if name.startswith(start)}
    return {name.removeprefix(start).split("(")[0].strip() or "total": values for name, values in own.items()}


def write_cross_section(
    directory: RunDirectory,
    problem: Problem,
    omega: RealArray,
    total: RealArray,
    columns: Mapping[str, RealArray] | None = None,
) -> None:
    """Writes `cross_section`, its picture and its arrays. `omega` and `total` are in atomic units.

    Further `columns` have their unit in their name. Those that begin with "cross section", "beta", "phase" or
    "Wigner delay" are drawn, as "cross section 3p (Mb)" would be.
    """
    energy, megabarn = omega / problem.settings.unit("eV"), total / MEGABARN
    table = {"photon energy (eV)": energy, "cross section (Mb)": megabarn, **(columns or {})}
    directory.write_text("cross_section", as_table(table))
    directory.store("cross_section/photon_energy", omega, "hartree")
    directory.store("cross_section/total", total, "bohr^2")
    directory.summary["largest_cross_section_Mb"] = float(megabarn.max())
    directory.report.section("CROSS SECTION")
    shown = np.unique(np.linspace(0, len(omega) - 1, _ROWS_SHOWN).round().astype(int))
    directory.report.say("  ".join(table))
    for row in shown:
        directory.report.say(
            "  ".join(f"{values[row]:{len(name)}.{min(len(name), 6)}g}" for name, values in table.items())
        )
    panels = {label: own for start, label in PANELS.items() if (own := in_panel(table, start))}
    with directory.picture("cross_section") as figure:
        figure.set_layout_engine("constrained")
        for number, (label, own) in enumerate(panels.items(), 1):
            axes = figure.add_subplot((len(panels) + 1) // 2, min(2, len(panels)), number)
            axes.set(xlabel="photon energy (eV)", ylabel=label)
            for name, values in own.items():
                axes.plot(energy, values, "-" if len(omega) > 10 else "o-", linewidth=1, label=name)
            if list(own) != ["total"]:
                axes.legend(fontsize=8)
            if label == PANELS["beta"]:
                axes.update_datalim([(energy[0], -1), (energy[0], 2)])
            sizes = np.abs(np.nan_to_num(next(iter(own.values()))))
            if label in (PANELS["cross section"], PANELS["Wigner delay"]) and sizes.max() > 30 * np.median(sizes) > 0:
                # Linear near zero, which a cross section reaches at the threshold and a delay may cross.
                axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(np.median(sizes))))
                axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}")
                axes.autoscale_view()
            axes.grid(alpha=0.3)
