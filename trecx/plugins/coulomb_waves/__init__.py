"""Spectra with the whole Coulomb tail: the flux goes into Coulomb waves that ride on the quiver motion.

## Input Spectrum: Coulomb waves

`waves=Coulomb` is for a potential that goes on as −Z/r, and gives the true scattering phases (docs/methods/spectra.md).
It goes with every polarisation, gauge, basis and view, in space and on a line. It changes only the analysis, so `trecx
run NAME/0000 -waves=Coulomb` serves any finished run whose tail was not cut. A field along z is cheapest. One in any
plane is next, and one that needs all three directions takes several times as long.

Z is fitted to the potential in the far half of the absorber, and stands as `tail_charge` in `summary.json`. `Spectrum:
charge` overrides it.

| Outside the surface | Outcome |
|---|---|
| −Z/r, and a rest that falls faster | Coulomb waves |
| nothing, as after `trunc` | Volkov waves, and a note. A cut tail cannot be restored without a new propagation |
| a rest above 1e-4 a.u. and 5 % of the potential, or another charge than the given one | a warning |
| a tail that repels | refused |
"""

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
