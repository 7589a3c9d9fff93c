r"""The dipole in length, velocity and acceleration form, and the spectrum of the light that it emits.

## Input Dipole: The acceleration

a = −⟨∇V⟩ − F. The force is derived from the static terms of the operator:

| Term | Force |
|---|---|
| a formula in the radius, `<<Coulomb>>`, or a product of formulas on Cartesian axes | the derivative of the expression
    |
| anything else: angular factors, `<{}>`, tables, steps, `[[Pot3d]]` | the commutator [∂, V] in the basis, which
    converges more slowly where V is singular |

This needs the kinetic energy `1/2<<Laplacian>>`. The force can also be given, with either sign: `Dipole:
acceleration='DipAccZ:<Q/pow[1.5](Q*Q+2)>'`, with one entry for each direction that is not to be derived.

## Output: Harmonics

Each form that `Dipole` names is recorded for each direction that the interaction couples (all three in mixed gauge).

| Output | Content |
|---|---|
| `expec` | the bare expectation values `DipAccZ`, `DipVelZ`, `DipLenZ`, by form and in the order Z, Y, X |
| `dipoles` | time, and the same columns in the laboratory with the terms in F and A added, on 2^n equidistant times
    (`Harmonics: log2(Points)`) |
| `harmonics_expec` | order ω/ω₁, and \|∫ w(t) a(t) exp(−iωt) dt\|² for each column. ω₁ is that of the first row of
    `Laser` |
| `harmonics.png` | that spectrum, with Ip + 3.17 Up if there is one pulse |
| `result.h5` | `harmonics/time`; `dipoles` (times, names); `omega` and `order`; `spectrum` (frequencies, names);
    `names` |

Both text files are separated by commas. In `dipoles` the columns are −a, −v and r of the electron, the signs of
`<<DipAccZ>>` and `<<DipVelZ>>`; on a single axis they are a, v and r.

The window w falls smoothly from 1 at the end of the pulse to 0 at the last time, over at least a tenth of the run. The
velocity is differentiated once and the position twice to give a(t). This equals ω² and ω⁴ times their own spectra,
without the terms from the ends of the interval that would bury the plateau. The spectrum reaches ω = 2 + 10 Up, or
further for deep states and short wavelengths, and the dipoles are recorded often enough for that, whatever `store` is.
A controlled step is kept short enough; a `fixStep` above 2/ω ends the spectrum earlier, and the run says so.

`trecx plot NAME/0000 --what time_frequency` shows when each harmonic is emitted. It is the Gabor transform |∫ a(s)
exp(−(s − t)²/2σ² − iωs) ds|², summed over the components, with σ = 1/(3ω₀) for the lowest laser frequency ω₀. That
parts the short from the long trajectories, and blurs the energy over a few orders. Where there is a plateau, the
picture begins at Ip, below which the bound electron would outshine it.
"""

from trecx.core import Category, Register, hookimpl, item


class Dipole(Category):
    """Records the dipole in the forms that are named, and writes the files dipoles and harmonics_expec."""

    category = "Dipole"

    acceleration: str | None = item(
        None, "the force, derived from the potential; or give it as DipAccZ:operator", by_presence=True
    )
    velocity: bool = item(False, "the velocity", by_presence=True)
    length: bool = item(False, "the position", by_presence=True)


class Harmonics(Category):
    """The Fourier transform of the dipoles."""

    category = "Harmonics"
    analysis_only = True

    log2_points: int = item(
        16,
        "there are 2^n equidistant times; by default more if a long run needs them",
        names=("log2(Points)",),
        flag="log2points",
        ge=4,
        le=22,
    )


@hookimpl
def trecx_register(register: Register) -> None:
    for model in (Dipole, Harmonics):
        register("input", model.category, model)
    register("observable", "dipoles", ".dipoles:observables", "DipAccZ, DipVelZ, DipLenZ and those for x and y")
    summary = "the files dipoles and harmonics_expec"
    register("output", "harmonics", ".output:harmonics_output", summary, when=lambda settings: settings.has(Dipole))
    register("quantity", "harmonics", ".results:harmonics", "the intensities up to the cut-off", order=40)
    register("chart", "harmonics", ".results:spectra", "the harmonic spectrum", order=30)
    register("chart", "time-frequency", ".time_frequency:charts", "when each harmonic is emitted", order=32)
    register("chart", "dipoles", ".results:dipoles", "the dipoles over time", order=48)
