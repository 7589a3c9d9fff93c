"""What an experiment averages over: the intensities in the focus, the carrier-envelope phase, and the detector."""

from typing import Literal

from trecx.core import Category, Register, hookimpl, item


class Focus(Category):
    """Averages the yield and the spectra over runs with weaker pulses, or other phases. Laser gives the peak."""

    category = "Focus"
    analysis_only = True

    gas: Literal["thin", "thick", "point"] = item(
        "point", "thin or thick against the Rayleigh length of a Gaussian beam; point has only the peak intensity"
    )
    average_phase: bool = item(False, "average over the carrier-envelope phase", names=("averageCEP",))
    pulses: tuple[int, ...] = item((), "the rows of Laser that vary, from 1 and blank-separated; default: all")
    tolerance: float | None = item(
        None, "the relative error of the average; default: that of Atom, or 0.01", ge=1e-6, le=0.3
    )
    max_runs: int = item(200, "the refinement stops, with a warning, rather than exceed this number of runs", ge=1)
    jobs: int | None = item(None, "how many runs go side by side; default: one per core", ge=1, le=1024)


class Detector(Category):
    """Blurs the electron's energy by a Gaussian, and keeps its direction. The two widths add in squares."""

    category = "Detector"
    analysis_only = True

    resolution: float = item(0.0, "the FWHM, as in 0.1 eV", dimension="energy", ge=0)
    relative_resolution: float = item(0.0, "the FWHM as a fraction of the energy, ΔE/E", ge=0, le=1)


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Focus", Focus)
    register("input", "Detector", Detector)
    register("task", "focus", ".task:Average", "the average over a laser's focus, with Focus: gas=thin")
    register("proofreader", "focus", ".task:leave_to_phase_scan", "the points of a RABITT scan read Focus")
    register("quantity", "focal yield", ".results:focal_yield", "the yield of the whole focus", order=5)
    register("caption", "focus", ".results:caption", "what a picture is averaged over", order=110)
    register("chart", "focus", ".results:charts", "the yield over the intensity", order=25)
