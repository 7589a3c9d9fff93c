"""Atoms by name. The category Atom stands for a whole input, with numerics that the program chooses.

## Input Atom: States and overrides

| `state=` | Means |
|---|---|
| left out | the outer shell |
| another full shell, such as `2s` of Ne | its electrons alone. The yields of several shells are not added |
| an empty level, such as `2p` of H | one excited electron, averaged over m |
| one orbital, such as `2p+1` or `2p(cos1)` | its two electrons, or the one |

| To change | Write |
|---|---|
| the accuracy | `Atom: tolerance=0.002` |
| the accuracy of faint peaks | `Atom: faintTolerance=0.02`, at which a run without `Atom` warns |
| the spectrum | any item of `Spectrum`. A higher `maxEnergy` also refines the basis, so that it shows the plateau |
| the box | `Absorption: upper=60`, or `Surface: points=60` |
| one axis | its rows of `Axis`, such as `Axis: name=Eta, order=40`. The other axes are supplied |
| the steps | any item of `TimePropagation` |
| the operator | `Operator: hamiltonian=1/2<<Laplacian>>+<<Atom>>+...`, where `<<Atom>>` is the potential. If a term
    breaks the symmetry of the pulse, edit `expanded.inp` instead |
| the task | `Eigen`, `Dipole`, `Rabitt` and the like, as in any input. `CrossSection` needs no `Laser`, and is summed
    over the shell |

Overrides and scans act before the choice, so each point of a scan has its own numerics. A run directory keeps those
that it was started with.

A run that is expected to need more memory than there is, or more CPU time than `Atom: maxHours`, is refused with its
cost before anything is built. The runs of a `Focus` or of `Rabitt` count together, the points of a scan each alone.

## Python: Adding an atom

A plugin registers a function from the charge to a `Species`. A target of the kind `atom model` replaces the whole
expansion.

```python
from trecx.core import hookimpl
from trecx.plugins.atoms.api import Species


def potassium(charge):
    shells = {"1s": 2, "2s": 2, "2p": 6, "3s": 2, "3p": 6, "4s": 1}
    return Species("K", 19, "-(1+18*exp(-1.7*Q))/Q", shells, "a rough guess", 4.341, "NIST")


@hookimpl
def trecx_register(register):
    register("atom", "K", potassium, "potassium")
```
"""

from functools import partial
from typing import Literal

from trecx.core import Category, Register, hookimpl, item

ELEMENTS = (
    *("H", "He", "Li", "Be", "B", "C", "N", "O", "F", "Ne", "Na", "Mg", "Al", "Si", "P", "S", "Cl", "Ar"),
    *("Kr", "Xe"),
)
GASES = {"Helium": "He", "Neon": "Ne", "Argon": "Ar", "Krypton": "Kr", "Xenon": "Xe"}


class Atom(Category):
    """An atom by name. The program supplies the rest of the input; anything that you give yourself wins."""

    category = "Atom"

    name: str = item(..., "the chemical symbol; see 'trecx help atom'")
    charge: int = item(0, "that of the ion before the pulse, as in name=He, charge=1", ge=0)
    state: str | None = item(None, "a level such as 2p, or one orbital such as 2p+1; default: the outer shell")
    model: str = item("SAE", "how the electrons are treated; see 'trecx help \"atom model\"'")
    core: Literal["auto", "frozen", "open"] = item(
        "auto", "frozen forbids transitions into filled levels; auto does so where the pulse can drive them"
    )
    tolerance: float = item(0.01, "the relative error to reach in the yield and the spectrum", ge=1e-5, le=0.3)
    faint_tolerance: float | None = item(
        None, "that in each range of the spectrum, down to 1e-6 of the highest; default: 30 times as much", ge=1e-4
    )
    finer: tuple[str, ...] = item(
        (), "numerics to refine by a level for each mention: waves, order, box, absorber, step, momenta"
    )


class Budget(Category):
    """A run that would take too long is refused."""

    category = "Atom"
    analysis_only = True

    max_hours: float = item(
        10.0, "the most CPU time to be expected, for all runs of a Focus together", gt=0, infinite=True
    )
    max_attempts: int = item(3, "the most runs, each finer than the last, to meet the tolerance", ge=1)


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Atom", Atom)
    register("input", "Atom", Budget)
    register("expansion", "Atom", ".expansion:expand", "axes, operators, absorber, steps and momenta for an atom")
    register("atom model", "SAE", ".single_electron:items", "independent electrons in a model potential")
    for symbol in ELEMENTS:
        kinds = "the atom, and its ion" if symbol in GASES.values() else "the atom" if symbol == "H" else "the ion"
        register("atom", symbol, f".elements:{symbol}", f"{kinds} with one electron")
    register("shorthand", "Atom for Phi, Eta, Rn", ".single_electron:potential", "the model potential of Atom")
    if_used = partial(register, when=lambda settings: settings.gives("Atom"))
    if_used("task", "atom", ".task:CheckedRun", "the yield and spectrum of an Atom in a Laser")
    if_used("inspection", "atom", ".description:describe", "the threshold of an Atom, and the expected cost")
    if_used("proofreader", "cost of an atom", ".cost:refuse_excess", "refuses an Atom that is too large")
    register("budget", "atom", ".cost:of_several", "Atom:maxHours limits all the runs of an average together")
    for gas, symbol in GASES.items():
        register("refused input", f"shorthand={gas}", None, f"write 'Atom: name={symbol}', whose potential is <<Atom>>")
