"""Many electrons, of which one may leave: a wave function on the grid for each state of the ion."""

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
    register("discretization", "ionic channels", ".space:discretization", "ions times an electron, and inner states")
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
    register("automatic stepper", "channelIMEX", ".stepper:offer", "IMEX for ionic channels")
    register("dipole source", "ionic channels", ".dipoles:dipole_source", "the dipole of all electrons")
    register("inspection", "ionic channels", ".description:describe", "the thresholds, beside the measured ones")
    register("eigenstate output", "ionic channels", ".description:with_eigenvalues", "the thresholds in the summary")
    register("output", "ionic channels", ".description:with_propagation", "the population of the inner states")
    register("output", "highest l of ionic channels", ".spectrum:highest_waves", "for the error of the yield", order=5)
    register("tails", "ionic channels", ".spectrum:tails", "the thresholds and charges of the ions")
    register("spectrum method", "ionic channels", ".spectrum:spectrum_method", "one for each ion", order=10)
    summary = "a cross section for each ion, with CrossSection and TDCIS or haCC"
    register("task", "cross section of ionic channels", ".cross_section:ChannelCrossSection", summary)
    register("refinement", "exchange", ".convergence:exchange", "exchangeL, by 30 % and at least 2", order=18)
    register("quantity", "yields of ions", ".convergence:level_yields", "the yield of each level of the ion", order=15)
