"""Ionisation by one photon of a weak field, from the resolvent and without a propagation.

## Input CrossSection: What it needs

`polarisation=random` needs `Phi` to hold one more m on each side than the initial state has. Cross sections are those
of one electron, unless `electrons` says otherwise. With `Atom` they are the whole shell's, and all numerics are chosen.

- The total holds for any axes and any static, linear `hamiltonian`. The other columns need one electron in `Phi, Eta,
  Rn`, and outside the surface a tail −Z/r with Z ≥ 0. Without them `minEnergy` must be given, and no second way checks
  σ.
- The initial state must be an eigenstate, and the polarisation linear.
- Close to a threshold, and among the Rydberg resonances below one, the absorber needs many functions of slow decay,
  such as 50 of `polExp[0.35]` for 0.2 eV.

## Output: Cross sections

The table `cross_section` has one row per photon energy, and is drawn in `cross_section.png`.

| Column | Meaning |
|---|---|
| `cross section` | the total in Mb; for `random` also that for each of `x`, `y`, `z` |
| `electron energy` | in eV |
| `beta` | 5⟨P₂(cos θ)⟩ about the polarisation. For `random`, or an s state, dσ/dΩ = σ (1 + β P₂)/4π |
| `phase l=L` | the scattering phase σ_l + δ_l of the strongest partial wave |
| `Wigner delay` | d arg d(k)/dE in attoseconds, averaged over the directions of emission with their probabilities |

The Coulomb phase σ_l = arg Γ(l + 1 − iZ/k) is included, and the term (Z/k) ln 2kr is not. The short-range part δ_l is
known only up to π. It is continuous, and within π/2 of zero at the highest energy.

With the channels of a `Vec` axis, each has these columns, which are `nan` below its threshold. `cross_section_waves`
has cross section, phase and delay for each polarisation and partial wave that reaches 0.1 % of the total. `trecx plot
--list` names the charts of both tables, and `trecx converge` judges the total.

| In the group `cross_section` of `result.h5` | Content, in atomic units |
|---|---|
| `photon_energy`, `total` | ω and σ |
| `k`, `l`, `m` | the momenta (channels, photons), and the waves |
| `amplitudes`, `amplitude_slopes` | d_lm and its derivative by the energy, of shape (channels, polarisations, photons,
    waves) |

In one direction, d = Σ d_lm Y_lm gives dσ/dΩ = 4π²ωk|d|²/c, and the delay is Im(d′/d).
"""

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


class Electrons(Category):
    """The electrons of a shell, each in the same potential."""

    category = "CrossSection"
    analysis_only = True

    electrons: int = item(1, "how many share the initial level; the cross section is their sum", ge=1)
    average_m: bool = item(False, "average over the m of the initial level, whatever the polarisation")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "CrossSection", CrossSection)
    register("input", "CrossSection", Electrons)
    summary = "a cross section, with CrossSection: maxEnergy=60 eV"
    register(
        "task", "cross section", ".task:Photoionisation", summary, when=lambda settings: settings.gives("CrossSection")
    )
    register("quantity", "cross section", ".results:quantities", "the cross section, β and the Wigner delay")
    register("chart", "cross section", ".results:charts", "the cross section, β, phases and delays", order=12)
