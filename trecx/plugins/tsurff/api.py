"""Spectral amplitudes, and the surface flux that gives them, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from . import Spectrum, Surface
    from .amplitudes import Amplitudes
    from .flux_integral import resampled
    from .momenta import Window, default_max_energy, flux_window, momentum_grid
    from .one_particle import OneParticleSpectrum
    from .sphere import SphereSpectrum
    from .surface import outside_slots, surface_points
    from .views import Table, takes_no_argument
    from .volkov import (
        NOTICEABLE_TAIL,
        Frame,
        VelocityGauge,
        check_free_motion,
        expand_parts,
        refuse_complex,
        restricted,
    )
    from .waves import Waves
else:
    __getattr__ = on_first_use(__name__)

__all__ = [
    "Amplitudes",
    "Frame",
    "NOTICEABLE_TAIL",
    "OneParticleSpectrum",
    "Spectrum",
    "SphereSpectrum",
    "Surface",
    "Table",
    "VelocityGauge",
    "Waves",
    "Window",
    "check_free_motion",
    "default_max_energy",
    "expand_parts",
    "flux_window",
    "momentum_grid",
    "outside_slots",
    "refuse_complex",
    "resampled",
    "restricted",
    "surface_points",
    "takes_no_argument",
]
