"""RABITT: emission delays from the beat of sidebands with the phase of the fundamental.

## Input Rabitt: The phase scan

This repeats the propagation with the phase of the first row of `Laser`, the fundamental, advanced in equal steps
through 2π; with `polarAngles`, once for each direction of all rows. Each point is a run directory under `points/`, so a
scan resumes, and can be analysed again with another `Spectrum` or other sidebands.

The yield of a sideband is summed over ±ω/2 in energy. The sidebands lie above the initial energy, or above
−`bindingEnergy` if that is given, as it must be when the electrons come from a source term. Without inversion symmetry
the yield also beats at ω, and `phases` must be at least 5, the default. So it must if the sum or difference of two
harmonics falls on a sideband; the run warns of that.

## Output: RABITT delays

The results are the table `rabitt` (angle, sideband, energy in eV, delay in as, S₀, c), `rabitt.png`, the group
`rabitt/` of `result.h5`, and `rabitt_delays_as` in `summary.json`.

`rabitt_trace.png` and `trecx plot --what rabitt_trace` show the spectrum over energy and delay. It is the Fourier
series through the computed phases, which are in `rabitt/spectra` (angles, phases, energies). The envelopes stay in
place.
"""

from typing import Literal

from trecx.core import Category, Register, hookimpl, item


class Rabitt(Category):
    """Repeats the propagation for several phases of the first row of Laser, and finds the delays of sidebands."""

    category = "Rabitt"
    analysis_only = True

    sidebands: tuple[int, ...] = item((), "their orders, blank-separated: 14 lies between the harmonics 13 and 15")
    phases: int = item(
        5, "number of phases in a full turn; 3 suffice for a system with inversion symmetry", ge=3, le=64
    )
    binding_energy: float | None = item(
        None, "places the sidebands; default: that of the initial state", dimension="energy", gt=0
    )
    polar_angles: tuple[float, ...] = item((), "repeat the scan with each of these as polarAngle of all rows of Laser")
    detector: Literal["all", "axis"] = item(
        "all", "counts the electrons of all directions, or those along the fundamental's polarisation, both ways"
    )


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Rabitt", Rabitt)
    summary = "RABITT delays, with Rabitt: sidebands=14"
    register("task", "RABITT", ".task:PhaseScan", summary, when=lambda settings: settings.gives("Rabitt"))
    register("chart", "RABITT trace", ".results:trace_chart", "the spectrum over energy and delay", order=46)
    register("quantity", "RABITT delays", ".results:delays", "the delays of all sidebands and angles")
    register("quantity", "single delays", ".results:each_delay", "the delay of each sideband and angle", order=14)
    register("chart", "rabitt", ".results:charts", "the delays over energy", order=20)
