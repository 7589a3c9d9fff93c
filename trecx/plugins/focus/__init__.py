"""What an experiment averages over: the intensities in the focus, the carrier-envelope phase, and the detector.

## Input Focus: Pulses, runs and limits

The averages work on an `Atom` and on any other input with a `Laser`, and may be combined with each other and with
`Detector`. `Focus: pulses=1 2` names the rows of `Laser` that vary; by default all share one focus. A row at q times
the lowest frequency turns its phase q times as fast, as a harmonic does. Other ratios need `pulses`.

**Divergence.** The volume grows without limit towards low intensities. A thick gas needs a signal that falls faster
than I^(3/2), so it is refused for one photon. Either gas is refused if a pulse that does not vary ionises by itself.
Where the photon energies do not tell that beforehand, the run stops with the power of I that it has found.

The runs go side by side, one per core or `Focus: jobs`. Within a scan, or with Python functions, they go one by one.
`trecx run NAME/0000` takes up an interrupted average. On a finished one it accepts other values for `Focus`, `Detector`
and `Spectrum`, and propagates only what is missing. `trecx check` estimates the CPU time of the first set of runs.

- `Dipole` is refused for a thin or thick gas, whose atoms radiate coherently. Over the phase, the harmonics'
  intensities are averaged. Dipoles, populations and expectation values over time stay with each run in `points/`.
- The beam is Gaussian, the same for all pulses that vary. The Gouy phase and the ponderomotive push out of the focus
  are left out.
- A pulse from a file or a Python function has no phase to average.
- `Detector` needs one electron, on a line or in polar coordinates, and does not blur directions.
- For a plane and for two electrons the files `spec_*` are averaged, but no amplitudes are stored, and the pictures are
  left to `trecx plot`.

## Output: Focal averages

| Output | Content |
|---|---|
| `summary.json` | `yield`; `peak_yield`, of one atom at I₀; `focus`, with the numbers of intensities and phases;
    `errors` |
| `spec_*`, their pictures, `result.h5` | the averaged spectrum in the chosen view. `spectrum/mixture` has amplitudes
    whose squares add |
| `focus` | each run's intensity, phase, weight, yield and share. `trecx plot --what focus` draws the yield |
| `points/` | the runs, named by x and the phase in degrees |

| Cause in `errors` | Estimate |
|---|---|
| `intensities`, `phases` | the change from twice the step, times the factor by which that change fell, but at least
    0.15 |
| `low intensities` | the continuation, or three times the change from starting it one run earlier |
| any other | that of the runs, each weighted with its share |

The runs' own errors look like those of the sum, so the refinement accepts half of them, up to twice the tolerance. It
ends with a warning at `maxRuns` or
`Atom: maxHours`. A yield that levels off below 1 % of its highest value is taken for numerical noise,
and the continuation starts above it.

A run's warning is passed on if the runs that give it could change the result by 2 %: by their share times the size that
it states, or by their whole share if it states none. Otherwise the log notes it.
"""

from functools import partial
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
    if_used = partial(register, when=lambda settings: settings.gives("Focus") or settings.gives("Detector"))
    if_used("task", "focus", ".task:Average", "the average over a laser's focus, with Focus: gas=thin")
    if_used("proofreader", "focus", ".task:leave_to_phase_scan", "the points of a RABITT scan read Focus")
    register("quantity", "focal yield", ".results:focal_yield", "the yield of the whole focus", order=5)
    register("caption", "focus", ".results:caption", "what a picture is averaged over", order=110)
    register("chart", "focus", ".results:charts", "the yield over the intensity", order=25)
