"""Spectra with the whole Coulomb tail: the flux goes into Coulomb waves that ride on the quiver motion."""

from trecx.core import Category, Register, hookimpl, item


class TailCharge(Category):
    """The charge that an electron sees beyond the surface."""

    category = "Spectrum"
    analysis_only = True

    charge: float | None = item(
        None, "Z of the tail −Z/r, for waves=Coulomb; default: that of the hamiltonian", flag="charge", ge=0, le=200
    )


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Spectrum", TailCharge)
    register("final waves", "Coulomb", ".final_waves:coulomb_waves", "for a potential that goes on as −Z/r")
    summary = "tells a run with Volkov waves what Coulomb waves would gain"
    register("spectrum analysis", "Coulomb tail", ".final_waves:say_gain", summary)
