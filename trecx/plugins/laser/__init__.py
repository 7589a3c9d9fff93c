"""Laser pulses in dipole approximation, defined by their vector potential.

## Input Laser: Envelopes

With s = t − `peak`,

A(t) = ε (√I/ω) g(s) sin(ωs + bs²/2 + `phiCEO`), and F = +dA/dt.

| `shape` | g(s) | `FWHM` is that of | Ends at ± |
|---|---|---|---|
| `cos2`, `sin2` | cos² | the amplitude | FWHM |
| `cos4` | cos⁴ | the amplitude | 1.373 FWHM |
| `cos8` | cos⁸ | the intensity | 2.688 FWHM |
| `gauss` | Gaussian | the intensity | 3.410 FWHM, where g = 1e-7 |
| `flatTop[τ]` | 1, with cubic ramps of length τ | the amplitude | (FWHM + τ)/2 |
| `file` | a table | | the table's ends |

**Laboratory units.** `trecx check` and the log give each pulse in nm, eV and W/cm², with its Up, and the FWHM of its
intensity beside that of the input. For one bound electron they add Ip and the Keldysh parameter γ = √(Ip/2Up), which is
`keldysh` in `summary.json`. The same stands in small print under the pictures. The intensity is that of the envelope g;
for a file or a Python function it is that of the analytic signal of F.

**Chirp.** `lambda@I/2(nm)` or `ePhoton@I/2` is the instantaneous frequency at the time *after* the peak where g² = 1/2.
That fixes b. The envelope and the amplitude √I/ω stay as they are.

**Ellipse.** With `ellip` = e, the component along ε has the weight cos(πe/4). A second one, with the cosine for the
sine, has the weight sin(πe/4) and lies across ε in the plane of ε and z (along x if ε is z). `ellipAng` turns it about
ε.

## Input Laser: Pulses from a file

```
Laser: shape=file, file=measured.csv, lambda(nm)=800
```

```
Time (fs),E (MV/cm)
-20.00,0.0000
-19.98,0.0012
```

The table has a column of times and one of A or F. The times run in one direction and need not be equidistant. A cubic
spline joins the rows; a field is integrated to A from the earliest row on. Outside the table A is zero. The run prints
which columns it took, and in which units.

The path is relative to the folder of the input, or starts with `~`. `timeUnits` is `au`, `as`, `fs`, `ps`, `ns`, `s` or
`OptCyc`. `valueUnits` may also be `V/Å`. With `peakA` or `peakF`, `scale` is in atomic units. `I(W/cm2)` may replace
`scale`, and sets max|F| to √I. `peak` is added to the times. `lambda(nm)` or `ePhoton` defines `OptCyc` and the default
range of a spectrum; without it there is no `OptCyc`, and the range follows from the field's mean frequency. Two
polarisations are two rows, with a file or a `valueColumn` each.

`FWHM`, `phiCEO`, `ellip` and chirps are refused for a file. A is that of trecx, with F = +dA/dt, in any unit: a table
made with E = −dA/dt needs `scale=-1`.

Columns, quantity and units come from the items, else from the header. Without either, the table is t and A in atomic
units.

| The header has | Examples |
|---|---|
| names | `t`, `time`, `Zeit`, `delay`; `A`, `A_z`, `vector potential`; `E`, `F`, `Ez(t)`, `field` |
| units beside them | `Time (s)`, `t [ps]`, `t/fs`, `time_fs`, `time in femtoseconds`, `E (V/m)` |
| a row of units | `fs,MV/cm` below `t,E` |
| a sentence without numbers | `# electric field, times in fs` |

A first column that counts the rows is left out, and so are columns of text and those named as intensity, envelope or
phase.

| Case | Outcome |
|---|---|
| several columns could be the pulse, or none is | refused, with the list of columns |
| an unknown unit; arbitrary units without `scale` or `I(W/cm2)` | refused |
| an item contradicts the header | the item holds, with a warning |
| the name of the values is unknown, and there is no `quantity` | A, with a warning |
| `scale` is nearer to the size of the header's unit than to 1 | it is taken for the conversion, with a warning |
| the mean frequency is 8 times off `lambda(nm)`, or the field exceeds 100 a.u. | a warning to check the units |

Blanks, tabs, commas, semicolons or bars separate the columns. Where commas do not, they may be the decimal mark. Lines
that start with `#`, `%`, `!` or `//`, and words below the last row, are skipped. A row that is not numbers, thousands
separators, and decimal commas beside decimal points are each refused with line and cause.

## Output: The field

`Laser` has the columns t, |A|, two turning rates, then A, F, ∫F and ∫dF/dt for z, x and y, separated by blanks.
"""

import math
from typing import Literal

from trecx.core import Category, InputError, Register, Settings, Unit, hookimpl, item


class Laser(Category):
    """Pulses, one per row, which add: A(t) = ε (√I/ω) g(t − peak) sin(ω(t − peak) + phiCEO), and F = +dA/dt."""

    category = "Laser"
    table = True

    shape: str = item(..., "the envelope g; see 'trecx help \"pulse shape\"'")
    intensity: float | None = item(
        None, "peak intensity I", names=("I(W/cm2)",), unit="W/cm2", dimension="intensity", ge=0
    )
    fwhm: float | None = item(
        None, "full width at half maximum, see the shape", names=("FWHM",), dimension="time", gt=0
    )
    wavelength: float | None = item(None, "wavelength", names=("lambda(nm)",), unit="nm", dimension="length", gt=0)
    e_photon: float | None = item(None, "photon energy, instead of the wavelength", dimension="energy", gt=0)
    peak: float = item(0.0, "time of the envelope's peak", names=("peak", "peakTime"), dimension="time")
    phi_ceo: float = item(0.0, "carrier-envelope phase in rad", names=("phiCEO",), ge=-6.2832, le=6.2832)
    polar_angle: float = item(0.0, "angle of the polarisation ε from z, in degrees")
    azimuth_angle: float = item(0.0, "azimuth of ε from x, in degrees")
    ellip: float = item(
        0.0, "e: the axes of the ellipse are cos(πe/4) along ε and sin(πe/4) across; ±1 is circular", ge=-1, le=1
    )
    ellip_ang: float = item(0.0, "turns the minor axis about ε, out of the plane of ε and z, in degrees")
    chirped_wavelength: float | None = item(
        None,
        "a linear chirp: the wavelength where the intensity has fallen to half, after the peak",
        names=("lambda@I/2(nm)",),
        unit="nm",
        dimension="length",
        ge=0,
    )
    chirped_photon: float | None = item(
        None, "the same chirp as a photon energy", names=("ePhoton@I/2",), dimension="energy", ge=0
    )
    file: str | None = item(None, "for shape=file: a table of t and A or F, relative to the input's folder")
    time_column: str | None = item(None, "the file's column of times, by name or from 1; default: by the header, or 1")
    value_column: str | None = item(None, "the column of A or F; needed if the header leaves a choice")
    quantity: Literal["A", "F"] = item("A", "what that column holds, unless the header says it; F = +dA/dt")
    time_units: str = item("au", "the unit of the times, unless the header says it")
    value_units: str | None = item(None, "au, or one such as V/m, MV/cm or V*fs/nm; default: the header's, or au")
    scale: float = item(1.0, "multiplies the file's values, or is their peak; see scaleMode")
    scale_mode: Literal["factor", "peakA", "peakF"] = item("factor", "scale is a factor, max|A| or max|F|")


def photon_energy(settings: Settings, row: int) -> float:
    """ω of a row of Laser, counted from 0: its ePhoton, or 2πc/λ."""
    wavelength, energy = settings.peek(Laser, "wavelength", row), settings.peek(Laser, "e_photon", row)
    if (wavelength is None) == (energy is None) or not (wavelength or energy or 0) > 0:
        raise InputError(f"row {row + 1} of Laser needs either a positive lambda(nm) or a positive ePhoton")
    return float(energy or 2 * math.pi / settings.number("alfaFine") / wavelength)


def _optical_cycle(settings: Settings) -> Unit:
    if not settings.has(Laser):
        raise InputError("the unit OptCyc needs a Laser; without one, give times in au or fs")
    return Unit(2 * math.pi / photon_energy(settings, 0), "time")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Laser", Laser)
    register("unit", "OptCyc", _optical_cycle, "the period of the first row of Laser")
    register("drive", "laser", ".field:LaserField", "the prefactors iLaserAz[t], LaserFz[t], LaserAsq[t] and their kin")
    register("output", "laser", ".output:laser_output", "the file Laser")
    for name, summary in {
        "cos2": "cos², FWHM of the amplitude",
        "sin2": "the same as cos2",
        "cos4": "cos⁴, FWHM of the amplitude",
        "cos8": "cos⁸, FWHM of the intensity",
        "gauss": "Gaussian, FWHM of the intensity; cut where the amplitude falls below 1e-7 of its peak",
        "flatTop": "flatTop[time]: flat, with cubic ramps of that length; FWHM of the amplitude",
    }.items():
        register("pulse shape", name, f".shapes:{name.replace('sin', 'cos').replace('Top', '_top')}", summary)
    register("pulse shape", "file", ".tabulated:from_file", "A(t) or F(t) from Laser:file; peak shifts it in time")
    register("proofreader", "laser", ".limits:refuse_absurd_pulses", "the limits of a pulse's numbers")
    register("check", "quiver", ".checks:check_quiver", "the box must hold the quiver motion")
    register("caption", "laser", ".laboratory:caption", "the pulses in laboratory units, under pictures")
    register("chart", "Laser", ".charts:charts", "field and vector potential", order=60)
    register("error estimate", "pulse cut", ".emission:pulse_cut", "a part of the pulse that is left out", order=50)
