"""Where the spheres of three-dimensional functions may lie."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from trecx.core import InputError, Problem, Sector
from trecx.plugins.ndim.basis import BasisNdim


def check_placement(problem: Problem, sector: Sector, basis: BasisNdim) -> None:
    radial, settings = sector.bases("Rn")[0][0], problem.settings
    distance, radius = np.linalg.norm(basis.origin), basis.radii[1]
    if distance - radius < radial.boundaries[0] - 1e-12:
        raise InputError(
            f"the sphere of radius {radius:g} at the distance {distance:g} must not contain the origin or cross the "
            "lower end of Rn; make the radius smaller",
            basis.where,
        )
    limits = {"the end of Rn": radial.boundaries[-1], "the scaling radius": radial.unscaled[1]}
    if surface := settings.as_text().get("Surface:points[1]"):
        limits["the surface"] = settings.number(surface, "length")
    for name, limit in limits.items():
        if distance + radius > limit + 1e-12:
            raise InputError(
                f"the sphere reaches r = {distance + radius:g}, beyond {name} at {limit:g}; enlarge the box",
                basis.where,
            )
    if settings.gives("Plot"):
        problem.report.warn(
            "plot of Ndim",
            "Plot shows the projection of the state on the main subset, so the cusps that only the Ndim functions "
            "resolve are smoothed. Raise l for a sharper picture.",
        )


def check_singularities(problem: Problem, special: str, bases: Sequence[BasisNdim]) -> None:
    """The quadrature is exact for a singularity at the centre of a sphere, and slow for one elsewhere in it."""
    for point in problem.shared(problem.registry.get("spatial potential", special)).singularities:
        for basis in bases:
            if max(basis.radii[0], 1e-6) < np.linalg.norm(point - basis.origin) < basis.radii[1]:
                problem.report.warn(
                    "singularity in sphere",
                    f"[[{special}]] is singular at {point.tolist()}, inside the sphere around {basis.origin.tolist()} "
                    "but not at its centre, so the integrals converge slowly. Make the radius smaller, or check "
                    "the result with a larger quad.",
                )
