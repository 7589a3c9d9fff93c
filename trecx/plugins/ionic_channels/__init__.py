"""Many electrons, of which one may leave: a wave function on the grid for each state of the ion.

## Input IonicChannels: Numerics of TDCIS and haCC

The program chooses the axes, and anything that you give wins; `expanded.inp` shows its choice. A run estimates the
errors of its yield and spectrum. An `Atom` starts again if they miss its `tolerance`; a `Molecule` warns. `exchangeL`,
`Molecule: virtualEnergy` and `overlapThreshold` have no estimate: `trecx converge` measures them.
The default `radius` is 11 to 21, and is also the gauge radius that the program chooses.

An input of your own has the category `TDCIS` or `haCC`, the axes `Vec`, `Phi` (cosSin), `Eta` and `Rn`, and

```
Operator: hamiltonian=[[IonicChannels]], interaction=<1><<MixedGaugeDipole:Rg=15>>+<<BoundDipole>>
```

`[[Dipole:Z]]` is Σz of all electrons. An ordinary operator such as `<1><<Z>>`, and a plot of the density, sees the
outer electron alone. The constraint `ionM` is for a field along z, and `ionM[mirror]` for one in the xz plane.
Propagation runs on one core.

## Output: Ionic channels

Ions are real: `3p`, `3p(sin1)` and `3p(cos1)` are holes along z, y and x. `Sigma[2]` is the second ion of its symmetry.
`ion_density` has ρ_IJ = ∫ b_I b_J* d³k, and at a time t after the pulse the ion has ρ_IJ exp(−i(E_I − E_J)t).

Autoionising states count as ionised, unless they live for over 0.1 ns. Their lines can be far narrower than the grid of
`Spectrum`. The yields and ρ then take momenta of their own, which are dense at those lines. The file `ion_lines` has
dP/dE there, in all and for each channel, and the run warns if the integrals of the ordinary spectrum are off.
"""

from functools import partial

from trecx.core import Category, Register, hookimpl, item


class IonicChannels(Category):
    """The numerical parameters of ionic channels, as TDCIS and haCC have them."""

    category = "IonicChannels"

    radius: float | None = item(
        None, "the orbitals end at the first element boundary from here on; default: from their decay",
        dimension="length", gt=0,
    )  # fmt: skip
    exchange_l: int = item(8, "the highest partial wave that feels the exchange with the ion", ge=2, le=60)


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "IonicChannels", IonicChannels)
    if_used = partial(register, when=lambda settings: settings.registry.candidates("ion model"))
    if_used("discretization", "ionic channels", ".space:discretization", "ions times an electron, and inner states")
    summary = "ionic channels in a field along z; ionM[mirror] for one in the xz plane"
    register("constraint", "ionM", ".space:IonSymmetry", summary)
    for name, target, summary in (
        ("IonicChannels", "hamiltonian", "the Hamiltonian of all electrons, counted from the lowest ion"),
        ("Dipole", "dipole", "[[Dipole:Z]]: Σz of all electrons in ionic channels; also X and Y"),
        ("InnerStates", "inner_states", "the projector on the states with no electron outside the orbitals"),
    ):
        register("special operator", name, f".terms:{target}", summary)
    summary = "what ionic channels add to <1><<MixedGaugeDipole:Rg=...>>: the field on the bound electrons"
    register("shorthand", "BoundDipole for Vec, Phi, Eta, Rn", ".terms:bound_dipole", summary)
    register("stepper", "channelIMEX", ".stepper:stepper", "IMEX for ionic channels")
    if_used("automatic stepper", "channelIMEX", ".stepper:offer", "IMEX for ionic channels")
    register("dipole source", "ionic channels", ".dipoles:dipole_source", "the dipole of all electrons")
    if_used("inspection", "ionic channels", ".description:describe", "the thresholds, beside the measured ones")
    if_used("eigenstate output", "ionic channels", ".description:with_eigenvalues", "the thresholds in the summary")
    if_used("output", "ionic channels", ".description:with_propagation", "the population of the inner states")
    if_used("output", "highest l of ionic channels", ".spectrum:highest_waves", "for the error of the yield", order=5)
    if_used("tails", "ionic channels", ".spectrum:tails", "the thresholds and charges of the ions")
    if_used("spectrum method", "ionic channels", ".spectrum:spectrum_method", "one for each ion", order=10)
    summary = "a cross section for each ion, with CrossSection and TDCIS or haCC"
    if_used("task", "cross section of ionic channels", ".cross_section:ChannelCrossSection", summary)
    if_used("task", "atom with ionic channels", ".task:CheckedChannels", "the yields of an Atom with model=TDCIS")
    if_used("proofreader", "cost of ionic channels", ".cost:refuse_excess", "refuses a run that is too large")
    register("refinement", "exchange", ".convergence:exchange", "exchangeL, by 30 % and at least 2", order=18)
    register("quantity", "yields of ions", ".convergence:level_yields", "the yield of each level of the ion", order=15)
