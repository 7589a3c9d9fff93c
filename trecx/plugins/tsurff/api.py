"""Spectral amplitudes, and the surface flux that gives them, for other plugins."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from trecx.core import Array, ComplexArray, Evolution, OutputHook, Problem
    from trecx.runs import RunDirectory

    from . import Spectrum, Surface
    from .amplitudes import Amplitudes
    from .channels import channel_columns, space_axes
    from .charts import over_energy
    from .flux_integral import FluxIntegral, resampled
    from .mixture import Mixture, stored_spectrum
    from .momenta import Window, default_max_energy, flux_window, momentum_grid
    from .one_particle import OneParticleSpectrum
    from .outflow import FinalWaves, Outflow
    from .past import with_past
    from .sphere import SphereSpectrum
    from .surface import outside_slots, surface_map, surface_points, surface_values
    from .surface_flux import SIGNS, add_field_term, final_l_max, plane_wave_factors, spherical_wave_factors
    from .tail import Tail, tails_in, tails_of
    from .views import Table, named_arguments, takes_no_argument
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
    from .writer import SpectrumWriter
else:
    __getattr__ = on_first_use(__name__)

__all__ = [
    "Amplitudes",
    "FinalWaves",
    "FinalWavesKind",
    "FluxIntegral",
    "Frame",
    "Mixture",
    "NOTICEABLE_TAIL",
    "OneParticleSpectrum",
    "Outflow",
    "SIGNS",
    "Spectrum",
    "SpectrumAnalysisKind",
    "SpectrumMethodKind",
    "SpectrumViewKind",
    "SpectrumWriter",
    "SphereSpectrum",
    "Surface",
    "SurfaceFrameKind",
    "Table",
    "Tail",
    "TailsKind",
    "VelocityGauge",
    "Waves",
    "Window",
    "add_field_term",
    "channel_columns",
    "check_free_motion",
    "default_max_energy",
    "expand_parts",
    "final_l_max",
    "flux_window",
    "momentum_grid",
    "named_arguments",
    "outside_slots",
    "over_energy",
    "plane_wave_factors",
    "refuse_complex",
    "resampled",
    "restricted",
    "space_axes",
    "spherical_wave_factors",
    "stored_spectrum",
    "surface_map",
    "surface_points",
    "surface_values",
    "tails_in",
    "tails_of",
    "takes_no_argument",
    "with_past",
]


class SpectrumMethodKind(Protocol):
    def __call__(self, evolution: Evolution, /) -> OutputHook | None:
        """`spectrum method`, asked if there is a `Spectrum` or `Surface`; first. For axes that have no method yet."""


class FinalWavesKind(Protocol):
    def __call__(self, problem: Problem, tail: Tail, /) -> FinalWaves | None:
        """`final waves`, named by `Spectrum: waves`. None stands for Volkov waves."""


class SpectrumViewKind(Protocol):
    def __call__(self, problem: Problem, argument: str, /) -> Callable[[Amplitudes], Table | str]:
        """`spectrum view`, named by `Spectrum: plot`. The result gives the content of the file `spec_NAME`."""


class SpectrumAnalysisKind(Protocol):
    def __call__(
        self, problem: Problem, directory: RunDirectory, spectrum: Amplitudes, state: ComplexArray, /
    ) -> bool | None:
        """`spectrum analysis`, asked after a spectrum of one particle. Gets the final state; true if it had something
        to do."""


class SurfaceFrameKind(Protocol):
    def __call__(self, evolution: Evolution, outside: Array, surface: OneParticleSpectrum, /) -> Frame | None:
        """`surface frame`, asked; first. The way from another gauge or frame to velocity gauge, at the surface.
        `outside` has the slots beyond it."""


class TailsKind(Protocol):
    def __call__(self, problem: Problem, /) -> list[Tail] | None:
        """`tails`, asked; first. The potential beyond the surface in each channel, for an operator without a matrix."""
