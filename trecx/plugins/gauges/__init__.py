r"""The coupling to the laser in length gauge, in mixed gauge and in frames that turn with the field.

## Input Operator: Any polarisation

The interaction needs a term for each Cartesian component that occurs, and a field off the z axis needs several
functions on `Phi`: 2l + 1 for the highest l keeps all m. `expIm` and `cosSin` span the same space if they hold both
signs of each m. Their states, the columns of `partial` and the effect of a constraint on m differ.

```
Operator: interaction=iLaserAx[t]<<D/DX>>+iLaserAy[t]<<D/DY>>
Laser: shape,I(W/cm2),FWHM,lambda(nm),polarAngle,azimuthAngle,phiCEO
 cos2,1e14,2 OptCyc,400,90,0,0
 cos2,1e14,2 OptCyc,400,90,90,pi/2
```

This field turns clockwise about z, from y to x, and drives the electron to m = −l.

## Input Operator: Gauges and frames

| `interaction=` | Operator | Use |
|---|---|---|
| `<<LaserVelocityZX>>` | iA_z ∂_z + iA_x ∂_x | the fewest l; the first choice |
| `<<LaserLengthZX>>` | F_z z + F_x x − A²/2 | short wavelengths, or a box without absorber |
| `<<MixedGaugeDipole:Rg=10>>` | length gauge up to Rg, velocity gauge far outside | populations during the pulse; any
    direction |
| `<<LaserVelocityRotatingFrame>>` | i\|A\| ∂_z − (dΘ_A/dt) L_y | circular fields of long wavelength, with few m |
| `<<LaserLengthRotatingFrame>>` | \|F\| z − A²/2 − (dΘ_F/dt) L_y | |

Here F = +dA/dt, and Θ is the angle of the vector from z towards x. The first three also work on a line, which counts as
z.

Spectra and dipoles come out the same in all of them, in the laboratory. The tests require the complex amplitudes b(k)
of an elliptic pulse to agree within 5e-4 (relative L2 distance; `tests/plugins/gauges`). The columns of `expec`,
densities and the stored wave function remain those of the chosen gauge and frame.

An interaction may also be spelled out. Outside the surface its time-dependent part is expanded as iB·∇ + G·r − Ω L_y +
c, which fixes the gauge: A = B + ∫G dt. `Operator: surfaceGauge` is therefore not needed. If given, it is checked
against that expansion. If there is no such expansion, it is taken on trust, with a warning.

**Length gauge.** It needs l up to about R·A for a box of radius R. In the absorber F·r is complex, and amplifies the
wave function wherever it is positive, so the absorption worsens with wavelength and intensity. Mixed gauge with Rg at
the scaling radius is the same equation inside the box, without that fault.

**Mixed gauge.** With n = r/|r| and ρ = min(r, Rg), ψ_velocity = exp(iρ n·A) ψ, and the interaction is

    ρ n·F + (i/2)(B·∇ + ∇·B) + (B² − A²)/2,     B = A − ∇(ρ n·A)

Rg must be an element boundary, at most the scaling radius, and is a constant for formulas. The wave function has a kink
there. `cutEnergy` removes the states that make up the kink, so they are restored to first order before the surface is
read.

**Rotating frames.** The z axis follows A or F. The frame comes to rest where that falls below 1e-4 of its peak.

- The field must lie in the xz plane and must not pass through zero, and the `hamiltonian` must be symmetric about y.
  Anything else is refused. A thin ellipse earns a warning.
- The initial state refers to the frame. If that matters, a warning gives the frame's first angle.
"""

import re
from typing import Literal

from trecx.core import Category, Operators, Register, Settings, hookimpl, item

_MIXED = re.compile(r"<<\s*MixedGaugeDipole:\s*Rg\s*=([^<>]*)>>")


class SurfaceGauge(Category):
    """The gauge outside the surface is read off the interaction."""

    category = "Operator"
    analysis_only = True

    surface_gauge: Literal["automatic", "velocity", "length"] = item(
        "automatic", "checked against the interaction; decides where that has no known form"
    )


def gauge_radius(settings: Settings) -> float | None:
    """Rg of <<MixedGaugeDipole:Rg=...>> in the interaction, if that is used."""
    match = _MIXED.search(settings.peek(Operators, "interaction") or "")
    return settings.number(match[1], "length") if match and "Rg" not in match[1] else None


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Operator", SurfaceGauge)
    register("constant", "Rg", gauge_radius, "the radius of <<MixedGaugeDipole>>")
    for name, target, summary in (
        ("LaserVelocityZX", "fixed_frame", "iA_z ∂_z + iA_x ∂_x"),
        ("LaserLengthZX", "fixed_frame", "F_z z + F_x x − A²/2"),
        ("LaserVelocityRotatingFrame", "rotating_frame", "i|A| ∂_z − (dΘ_A/dt) L_y, for a field in the xz plane"),
        ("LaserLengthRotatingFrame", "rotating_frame", "|F| z − A²/2 − (dΘ_F/dt) L_y, for a field in the xz plane"),
    ):
        register("shorthand", name, f".shorthands:{target}", summary)
    summary = "<<MixedGaugeDipole:Rg=20>>: length gauge up to Rg, velocity gauge far outside"
    register("shorthand", "MixedGaugeDipole", ".mixed:shorthand", summary)
    register("surface frame", "gauges", ".surface_frame:surface_frame", "length and mixed gauge, rotating frames")
    register("output", "gauge checks", ".checks:check_gauge", "refuses a frame that cannot follow the field")
