"""Linear molecules in hybrid anti-symmetrised coupled channels (haCC), with ions and orbitals from PySCF.

V. P. Majety, A. Zielinski and A. Scrinzi, New J. Phys. 17, 063002 (2015).

## Input Molecule: Geometry, active space and thresholds

A molecule lies along z, with positions in bohr unless they have a unit, as in `H 0.37 Angstrom`. The grid is centred
on z = 0, so put the heavy nuclei near it. `Laser: polarAngle` sets the angle to the field. `electrons` and `orbitals`
are the active space. With half as many orbitals as electrons the ions are single holes, and the model is TDCIS. A
degenerate pair of ions counts twice. `chemistry.npz` in the run directory keeps the results of PySCF, so a run is
resumed or analysed again without it.

`thresholds=measured` moves the ions and the neutral until the thresholds are the measured ones, on which tunnelling
depends exponentially. They are on record for the lowest ion of He and H₂, and for X, A and B of N₂ and CO, near the
equilibrium distance. Each run prints its thresholds beside these, which are quoted from memory.
"""

from typing import Literal

from trecx.core import Category, Register, hookimpl, item


class Chemistry(Category):
    """A linear molecule with correlated ions, on axes that the input gives. Molecule writes it."""

    category = "haCC"

    nuclei: str = item(..., "elements and their positions on the z axis, as in 'N -1.034, N 1.034'")
    basis: str = item("cc-pVTZ", "the name of a Gaussian basis that PySCF has")
    electrons: int = item(..., "the electrons of the active space, in the neutral", ge=2, le=20)
    orbitals: int = item(
        ..., "the active orbitals; with half as many as electrons, the ions are single holes", ge=1, le=30
    )
    ions: int = item(..., "how many of the lowest doublets are channels; a degenerate pair counts twice", ge=1, le=40)
    thresholds: Literal["computed", "measured"] = item("computed", "measured shifts the ions to measured energies")
    virtual_energy: float = item(
        4.0, "empty orbitals up to this energy supplement the grid near the nuclei", dimension="energy", ge=0, le=100
    )
    overlap_threshold: float = item(1e-8, "inner states of smaller norm are dropped as dependent", ge=1e-11, le=1e-2)


class Molecule(Chemistry):
    """A linear molecule along z, by haCC. The program supplies the rest of the input; what you give yourself wins."""

    category = "Molecule"


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "haCC", Chemistry)
    register("input", "Molecule", Molecule)
    summary = "the states of an active space, from PySCF"
    register("ion model", "haCC", ".model:model", summary, when=lambda settings: settings.has(Chemistry))
    register("expansion", "Molecule", ".model:expand", "axes, operators, absorber and momenta for a molecule")
    register(
        "refinement", "virtual orbitals", ".convergence:virtuals", "virtualEnergy of haCC, by a factor 2", order=19
    )
    summary = "overlapThreshold of haCC, by a factor 1/10"
    register("refinement", "inner states", ".convergence:inner_states", summary, order=19)
