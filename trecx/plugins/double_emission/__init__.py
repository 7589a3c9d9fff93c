"""Spectra of two electrons from surface fluxes: double emission, and single emission by the level of the ion."""

from trecx.core import Category, Register, hookimpl, item


class ExchangeSymmetry(Category):
    """With two identical electrons one surface is enough."""

    category = "Spectrum"

    symmetry12: bool = item(False, "use the exchange symmetry of two electrons, which halves the work")


class OrderOfEscape(Category):
    """The amplitude of double emission is a sum over which electron leaves first."""

    category = "Spectrum"
    analysis_only = True

    amplitude: str = item("all", "all, or one order of escape for two electrons, such as Rn1.Rn2")


_VIEWS = {
    "total": ("total", "σ(k1, k2), summed over directions; in 1+1 dimensions for k1, k2 > 0"),
    "quadrants": ("quadrants", "in 1+1 dimensions, σ(k1, k2) for both signs of both momenta"),
    "partial": ("partial", "σ(k1, k2), one column for each (m1, l1, m2, l2)"),
    "lPartial": ("l_partial", "σ(k1, k2), one column for each (l1, l2)"),
    "sumRn1": ("sum_first", "σ(k2), integrated over the first electron"),
    "sumRn2": ("sum_second", "σ(k1), integrated over the second electron"),
    "partialRn1": ("partial_first", "σ(k1) for each (m1, l1), integrated over the second electron"),
    "partialRn2": ("partial_second", "σ(k2) for each (m2, l2), integrated over the first electron"),
    "sharing": ("sharing", "dP/dE dε over the total energy E and ε = E1/E; sharing[E] for one E"),
    "JAD": (
        "joint_angular",
        "JAD[E1,E2]: |b|² over both angles in the xz plane, by default at the peak of E1 = E2; "
        "JAD[theta1=..,E=..]: over cos θ2",
    ),
}


@hookimpl
def trecx_register(register: Register) -> None:
    for model in (ExchangeSymmetry, OrderOfEscape):
        register("input", model.category, model)
    register("spectrum method", "pair", ".spectrum:for_pair", "two particles, each on a line or in Phi, Eta, Rn")
    for name, (target, summary) in _VIEWS.items():
        register("pair spectrum view", name, f".views:{target}", summary)
    register("quantity", "pair yields", ".results:yields", "the double and the single yield", order=12)
    register("quantity", "pair spectrum", ".results:spectrum", "σ(k1, k2)", order=28)
    register("chart", "pair spectra", ".results:charts", "single emission, and the sharing of energy", order=12)
