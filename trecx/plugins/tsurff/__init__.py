"""Photoelectron spectra from the flux through a surface (tSurff), continued to infinite time on request (iSurff)."""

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
