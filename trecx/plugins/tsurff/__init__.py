r"""Photoelectron spectra from the flux through a surface (tSurff), continued to infinite time on request (iSurff).

## Input Spectrum: Ending the flux integral

R is `Surface: points`, by default the scaling radius. The integral can end in two ways.

| | `iSurff=true` | `iSurff=false` |
|---|---|---|
| Flux after the last time | added exactly: ⟨χ_k\|[H_V, Θ] (H₀ − k²/2)⁻¹\|Ψ(T)⟩ | lost; the flux fades linearly over
    `Source: turnOff`, by default two cycles |
| The run must last | to the end of the pulse | until the slowest electron of interest has passed R |

A is read off the interaction, so the sign and strength of the coupling are those of the input. An input is refused if
the equation outside the surface is not that of a free electron in a field, or if a component of the laser does not act.

`SurfaceFlux: lMax` drops the surface data of higher l, after they were taken to velocity gauge. It saves time and loses
fast electrons. For a field that is not along z, the time for the spectrum grows about as the third power of the highest
l.

## Input Spectrum: Channels of the ion

A first axis `Vec` or `Channel`, before `Phi, Eta, Rn` or a line, counts the states of the ion. Each gets a spectrum, as
in tutorial 61. Outside the surface, channel c must have

    H = p²/2 + iA·∇ + E_c − Z_c/r

or the same in another gauge. The threshold E_c and the charge Z_c are read off the `hamiltonian`. All channels share
the momenta, and k²/2 is the electron's own energy. Without such an axis too, a constant in the potential counts as the
threshold.

| Where | What |
|---|---|
| `spec_VIEW`, `spec_VIEW_channelN` | the sum over the channels, and channel N, counted from 0 |
| `summary.json` | `channel_yields`, and `tail_charge` as a list |
| `result.h5` | `spectrum/channel_dPdE`, `spectrum/thresholds`, and the amplitudes as `spectrum/mixture` (channels,
    momenta, waves) |

In `expectationValues` the factor on the axis is a formula in the channel's number Q, so `<1>` sums them.

The field may also drive the ion, by a term like `LaserFz[t](<0,1>+<1,0>)<1><1><1>`. The flux is then counted into the
solutions of the driven ion, so that a channel is the ion's state after the pulse. A static coupling of the channels
outside the surface earns a warning.

## Input Spectrum: Expectation values in the spectrum

```
Spectrum: expectationValues='<1><1><GridWeight>,<1><Q><GridWeight*Q>,-i<1_d><1><GridWeight>'
```

These are the yield, ⟨k_z⟩ and ⟨L_z⟩; they are not divided by the yield. The factors stand in the order of the axes.
Those on `Phi` and `Eta` are integrated and may hold derivatives. The one on `Rn` is a formula in Q = k that is summed
over the momenta, and `GridWeight` is k² dk. On a line Q has both signs and `GridWeight` is dk. Shorthands are not
allowed. Each real part is printed after its operator in `outspec`, and stands under `spectrum_expectation_values` in
`summary.json`.

## Input Plot_user: A view of your own

`Plot_user` has one row for each of `kRn`, `Eta` and `Phi` that is wanted, with the items of `Plot`. Axes left out are
integrated, `kRn` with the weight k². Without `points`, `kRn` keeps the computed momenta and an angle its quantum
numbers. The items that select times have no effect. This is the distribution in φ within 20° of the xy plane:

```
Spectrum: plot=user
Plot_user: axis,points,lowerBound,upperBound,usage
 Phi,181,0,2*pi
 Eta,21,-0.342,0.342,sum
```

## Output: Spectra

- Plane waves are normalised to δ(k − k′). Files hold σ = |b|², integrated over the angles that they do not show,
  **without k²**.
- In space the yield is ∫σk²dk and dP/dE = kσ. On a line σ = dP/dk.
- The N momenta are k_j = j·k_max/N, or run from √(2·minEnergy) to k_max if that is set. `energyGrid` spaces them evenly
  in energy. The first column is k in either case.
- The phase of b is that of the final state, Ψ(t) = ∫ b(k) exp(ik·r − ik²t/2) d³k/(2π)^(3/2) after the pulse, for an
  initial state that is real at `begin`. With Coulomb waves, the scattering state ψ⁻_k takes the place of the plane
  wave.

`Spectrum: plot=KIND` writes the file `spec_KIND` and, except for `total`, the picture `spec_KIND.png`. `spectrum.png`
is always drawn. A file begins with the coordinates under "Rows", in atomic units and radians, with η = cos θ. Then come
its columns of σ. All are separated by commas.

| `plot=` | Rows | Columns |
|---|---|---|
| `total` | k | σ. On a line only k > 0. The default there |
| `partial` | k | each (m, l) of the basis. The default in space |
| `lPartial` | k | each l of the basis |
| `intPhi` | k, 101 η | integrated over φ |
| `cutPhi[n]` | k, 91 η | n values of φ from 0 to 2π, by default 5. For n = 0, each function on `Phi` |
| `cutEta[n]` | k, 91 φ | n values of η from −1 to 1, by default 5. For n = 1, the plane η = 0 |
| `zone[θ0,θ1]` | k | integrated over these polar angles |
| `cone[θ,φ,γ]` | k | integrated over the cone of half-angle γ about the direction (θ, φ) |
| `kZ` | k_z of both signs | dP/dk_z. Also on a line |
| `sumX`, `sumY`, `sumZ` | the other two Cartesian momenta in alphabetical order, up to 201 each | integrated along the
    named one, like a velocity-map image |
| `user` | as `Plot_user` says | |

Angles are in degrees, like those of `Laser`. If one of them is written with `pi`, all are in radians. They may be
named, in any order: `cone[theta=90,phi=0,halfAngle=20]`, `zone[thetaMin=0,thetaMax=30]`. With `Spectrum:
cppOrder=true`, unnamed ones are those of the C++ program: `cone[φ,θ,γ]`, and always in radians. Brackets that are valid
in both readings and differ earn a warning, unless `cppOrder` is given either way.

Cuts, zones and cones are exact sums of spherical harmonics. `kZ` uses the trapezoidal rule on the computed momenta. The
images interpolate linearly in k and on a grid of 1° × 2°, so peaks need several momenta each. After a run in a rotating
frame, the columns of `partial` and `cutPhi[0]` are the complex harmonics of all m.

`S_Rn/expec` or `S_X/expec` has the time, 0, and the norm of the spectral amplitudes, at the first and the last time. A
plane has no such file.

## Output: The complex amplitudes

`result.h5` holds `spectrum/k` and `spectrum/amplitudes`, of shape (momenta, waves). With `spectrum/l` and `spectrum/m`,
b(k) = Σ b_lm(k) Y_lm(θ, φ) for the complex harmonics with the Condon–Shortley phase, in the laboratory, whatever the
basis was. There are more l than in the basis, since the field still displaces an electron that has left. On a line the
two columns are +k and −k.

```python
import h5py
from scipy.special import sph_harm_y

with h5py.File("NAME/0000/result.h5") as file:
    b, l, m = (file[f"spectrum/{name}"][:] for name in ("amplitudes", "l", "m"))
along_x = b @ sph_harm_y(l, m, 1.5708, 0.0)
```

## Output: Spectra in a plane

Two different Cartesian axes, such as `X` and `Y`, are one electron. They are two if the potential beyond the surface
still has half of its largest value, as when each axis has a well of its own; `X1` and `X2` always are.

The surface is a rectangle, and the flux through its four sides gives b(k_x, k_y) on 2N + 1 equidistant momenta along
each axis. These files are always written:

| File | Rows | Column |
|---|---|---|
| `spec_total` | k_x, k_y > 0 | \|b\|² = dP/dk_x dk_y |
| `spec_quadrants` | k_x, k_y of both signs | the same |
| `spec_sumX`, `spec_sumY` | the other momentum, of both signs | integrated along the named one, so that its integral is
    the yield |

`result.h5` has `spectrum/plane/k` and `amplitudes`, and `spectrum/dPdE` from a spline through \|b\|². The interaction
must be in velocity gauge. There is no `iSurff`, no Coulomb wave and no estimate of the error.
`tests/plugins/tsurff/test_plane.py` compares with split steps on a Fourier grid: the L1 distance is below 1 %.
"""

from pydantic import field_validator

from trecx.core import Category, Register, hookimpl, item
from trecx.plugins.density.api import Plot


class Surface(Category):
    """Where the flux is recorded. With a Spectrum it defaults to the scaling radius."""

    category = "Surface"

    points: tuple[float, ...] | float | None = item(
        None, "the radius, not in the scaled region; on a line also one for each side, as in 18 -10", dimension="length"
    )

    @property
    def listed(self) -> tuple[float, ...]:
        """The points that are given."""
        return (self.points,) if isinstance(self.points, float) else self.points or ()

    @field_validator("points")
    @classmethod
    def _one_radius(cls, points: tuple[float, ...] | float | None) -> tuple[float, ...] | float | None:
        return points[0] if isinstance(points, tuple) and len(points) == 1 else points


class Spectrum(Category):
    """Computes the photoelectron spectrum. A finished run can be analysed again with other values."""

    category = "Spectrum"
    analysis_only = True

    radial_points: int = item(50, "number of momenta per particle", flag="nR", ge=2, le=100_000)
    max_energy: float | None = item(
        None, "default: the larger of 12 Up and 3 photons", dimension="energy", flag="Emax", gt=0
    )
    min_energy: float = item(0.0, "lowest energy", dimension="energy", flag="Emin", ge=0)
    energy_grid: bool = item(False, "equidistant in energy instead of momentum", flag="eGrid")
    plot: str | None = item(
        None, "what to write, by default partial or total; see 'trecx help \"spectrum view\"'", flag="plot"
    )
    cpp_order: bool = item(
        False, "read the brackets of cone, zone and JAD as the C++ program does, and in radians", flag="cppOrder"
    )
    i_surff: bool = item(False, "add the flux after the end, so that no field-free time is needed")
    waves: str = item("Volkov", "the final waves; Coulomb is for a potential with its whole tail −Z/r", flag="waves")
    recompute: bool = item(True, "accepted for old command lines; spectra are always recomputed", flag="recompute")


class SpectralExpectations(Category):
    """Expectation values in the spectrum of one particle."""

    category = "Spectrum"
    analysis_only = True

    expectation_values: str = item(
        "", "quoted list of operators in momentum space: '<1><1><GridWeight>,<1><Q><GridWeight*Q>' is yield and ⟨k_z⟩"
    )


class FluxWindow(Category):
    """The time over which the flux is integrated."""

    category = "Source"
    analysis_only = True

    turn_off: float | None = item(
        None,
        "the flux fades linearly over this last interval; default: two cycles, 0 with iSurff",
        dimension="time",
        flag="tAver",
        ge=0,
    )
    end: float = item(float("inf"), "stop the integral here", dimension="time", flag="tMax", infinite=True)


class SurfaceFlux(Category):
    """Which part of the surface data is used."""

    category = "SurfaceFlux"
    analysis_only = True

    l_max: int | None = item(None, "the highest angular momentum; default: all", ge=0)


class PlotUser(Plot):
    """The table of `Spectrum: plot=user`. One row for each of kRn, Eta and Phi; axes left out are integrated."""

    category = "Plot_user"
    analysis_only = True


_VIEWS = {
    "total": ("views:total", "σ(k), summed over directions; the yield is ∫σk²dk, in 1d ∫σdk"),
    "partial": ("views:partial", "one column for each (m, l) of the basis"),
    "lPartial": ("views:l_partial", "one column for each l of the basis"),
    "cutPhi": ("angular_views:cut_phi", "cutPhi[n]: over k and η, at n values of φ; for n = 0 by function on Phi"),
    "cutEta": ("angular_views:cut_eta", "cutEta[n]: over k and φ, at n values of η; for n = 1 in the xy plane"),
    "intPhi": ("angular_views:int_phi", "over k and η, integrated over φ"),
    "zone": ("angular_views:zone", "zone[thetaMin,thetaMax]: integrated over these polar angles, in degrees"),
    "cone": ("angular_views:cone", "cone[theta,phi,halfAngle]: integrated over a cone, in degrees"),
    "kZ": ("cartesian_views:k_z", "dP/dk_z, for both signs of k_z"),
    **{f"sum{n}": (f"cartesian_views:sum_{n.lower()}", f"the image integrated along k_{n.lower()}") for n in "XYZ"},
    "user": ("user_view:user", "as the category Plot_user says"),
}


@hookimpl
def trecx_register(register: Register) -> None:
    for model in (Surface, Spectrum, SpectralExpectations, FluxWindow, SurfaceFlux, PlotUser):
        register("input", model.category, model)
    register("output", "spectrum", ".output:spectrum_output", "the files spec_*")
    register("spectrum method", "plane", ".plane:for_plane", "one particle on two Cartesian axes", order=50)
    register("spectrum method", "line", ".line:for_line", "one particle on a Cartesian axis, also after a Vec")
    register("spectrum method", "sphere", ".sphere:for_sphere", "one particle in Phi, Eta, Rn, also after a Vec")
    register("thresholds", "spectrum", ".tail:thresholds", "the constants in the potential outside the surface")
    register("final waves", "Volkov", ".volkov:volkov_waves", "for a potential that ends at the surface")
    for name, (target, summary) in _VIEWS.items():
        register("spectrum view", name, f".{target}", summary)
    summary = "checks a spectrum's range, grid and integral"
    register("spectrum analysis", "checks", ".checks:check_spectrum", summary, order=10)
    register("spectrum analysis", "region", ".region_folder:write_region_table", "the file S_Rn/expec", order=90)
    register("box follower", "Surface", ".convergence:SurfaceRadius", "the surface moves with the box")
    summary = "the time after the pulse, doubled, for a spectrum without iSurff"
    register("refinement", "end time", ".convergence:end_time", summary, order=36)
    register("quantity", "spectrum", ".convergence:spectrum", "dP/dE of one particle", order=30)
    register("chart", "spectra", ".charts:charts", "dP/dE, the files spec_* and momentum maps", order=10)
