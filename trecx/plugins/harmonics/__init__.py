"""The dipole in length, velocity and acceleration form, and the spectrum of the light that it emits."""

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
    register("output", "harmonics", ".output:harmonics_output", "the files dipoles and harmonics_expec")
    register("quantity", "harmonics", ".results:harmonics", "the intensities up to the cut-off", order=40)
    register("chart", "harmonics", ".results:spectra", "the harmonic spectrum", order=30)
    register("chart", "time-frequency", ".time_frequency:charts", "when each harmonic is emitted", order=32)
    register("chart", "dipoles", ".results:dipoles", "the dipoles over time", order=48)
