"""Ionisation by one photon of a weak field, from the resolvent and without a propagation."""

from typing import Literal

from trecx.core import Category, Register, hookimpl, item


class CrossSection(Category):
    """Computes the cross section of the initial state against the photon energy, with β, phases and Wigner delays."""

    category = "CrossSection"
    analysis_only = True

    min_energy: float | None = item(
        None, "lowest photon energy; default: 0.5 eV above the threshold", dimension="energy", gt=0
    )
    max_energy: float | None = item(
        None, "highest photon energy; default: 40 eV above the lowest", dimension="energy", gt=0
    )
    points: int = item(100, "number of photon energies, evenly spaced", ge=1, le=100_000)
    polarisation: Literal["x", "y", "z", "random"] = item(
        "z", "that of the light; random averages over the orientations of the target, or the m of a shell"
    )
    form: Literal["length", "velocity"] = item("length", "of the dipole; the two agree for a local potential")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "CrossSection", CrossSection)
    register("task", "cross section", ".task:Photoionisation", "a cross section, with CrossSection: maxEnergy=60 eV")
    register("quantity", "cross section", ".results:quantities", "the cross section, β and the Wigner delay")
    register("chart", "cross section", ".results:charts", "the cross section, β, phases and delays", order=12)
