"""The kinds of `Spectrum: plot` by direction: cuts through |b(k, η, φ)|², and integrals over parts of the sphere."""

from __future__ import annotations

import numpy as np

from trecx.core import InputError, Problem, RealArray
from trecx.plugins.tsurff import Spectrum
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.views import Table, View, named_arguments, needs_sphere, takes_no_argument
from trecx.plugins.tsurff.waves import gauss_rule

POINTS_OF_A_CUT = 91
DEFAULT_CUTS, MAX_CUTS = 5, 361


def by_phi_function(problem: Problem, amplitudes: Amplitudes, eta: RealArray) -> tuple[RealArray, RealArray]:
    """|b|² of shape (momenta, eta, functions on Phi), and the labels of those functions."""
    waves = amplitudes.waves
    assert waves
    values = waves.by_order(amplitudes.values, eta)
    if amplitudes.rotated:
        return np.abs(values) ** 2, np.array(waves.orders)
    basis = problem.sector.bases("Phi")[0][0]
    return np.abs(values @ waves.azimuthal_overlaps(basis).conj()) ** 2, np.array(basis.labels)


def _cuts(problem: Problem, name: str, argument: str, least: int) -> int:
    needs_sphere(problem, name)
    count = problem.settings.number(argument) if argument else DEFAULT_CUTS
    if not (least <= count <= MAX_CUTS and count == int(count)):
        raise InputError(f"plot={name}[n] needs a whole number of cuts from {least} to {MAX_CUTS}, not {argument}")
    return int(count)


def cut_phi(problem: Problem, argument: str) -> View:
    """|b(k, η, φ)|² at equidistant φ, or for each function on Phi."""
    phi = np.linspace(0, 2 * np.pi, _cuts(problem, "cutPhi", argument, 0))
    eta = np.linspace(-1, 1, POINTS_OF_A_CUT)

    def view(amplitudes: Amplitudes) -> Table:
        values, columns = (amplitudes.on_grid(eta, phi), phi) if len(phi) else by_phi_function(problem, amplitudes, eta)
        return Table(values, {"kRn": amplitudes.k, "Eta": eta}, {"Phi": columns}, ["specRn"])

    return view


def cut_eta(problem: Problem, argument: str) -> View:
    """|b(k, η, φ)|² at equidistant η, or at η = 0."""
    count = _cuts(problem, "cutEta", argument, 1)
    eta, phi = np.linspace(-1, 1, count) if count > 1 else np.zeros(1), np.linspace(0, 2 * np.pi, POINTS_OF_A_CUT)
    return lambda amplitudes: Table(
        amplitudes.on_grid(eta, phi).swapaxes(1, 2), {"kRn": amplitudes.k, "Phi": phi}, {"Eta": eta}, ["specRn"]
    )


def int_phi(problem: Problem, argument: str) -> View:
    """∫ |b(k, η, φ)|² dφ."""
    needs_sphere(problem, "intPhi")
    takes_no_argument("intPhi", argument)
    eta = np.linspace(-1, 1, 101)
    return lambda amplitudes: Table(amplitudes.on_rings(eta), {"kRn": amplitudes.k, "Eta": eta}, {}, ["Phi", "specRn"])


def _angles(problem: Problem, name: str, argument: str, meanings: tuple[str, ...], cpp: tuple[int, ...]) -> RealArray:
    """In radians. They are given in degrees, like those of the laser, unless one is written with pi.

    The C++ program takes radians, and has the angles at the positions `cpp`.
    """
    needs_sphere(problem, name)
    row = problem.settings.get(Spectrum)
    values = np.array([problem.settings.number(text) for text in named_arguments(name, argument, meanings)])
    if not np.isfinite(values).all():
        raise InputError(f"the angles of plot={name} must be finite")
    ours, theirs = values if "pi" in argument else np.radians(values), values[list(cpp)]
    is_named = "=" in argument
    if row.cpp_order and not is_named:
        return theirs
    could_be_theirs = np.abs(values).max() < 6.3 and 0 < values[-1] < 3.15 and not np.allclose(ours, theirs)
    if could_be_theirs and not is_named and not row.given("cpp_order"):
        named = ",".join(f"{meaning}={value:.6g}" for meaning, value in zip(meanings, np.degrees(ours), strict=True))
        problem.report.warn(
            "ambiguous angles",
            f"plot={name}[{argument}] is read as {name}[{named}], whose angles count as degrees. The C++ program "
            f"reads {name}[{','.join(meanings[at] for at in cpp)}] in radians; for that, add Spectrum: cppOrder=true. "
            "Named angles are never in doubt.",
        )
    return ours


def zone(problem: Problem, argument: str) -> View:
    """∫ |b|² dΩ between two polar angles."""
    first, last = _angles(problem, "zone", argument, ("thetaMin", "thetaMax"), (0, 1))
    if not 0 <= first < last <= np.pi + 1e-9:
        raise InputError("plot=zone[thetaMin,thetaMax] needs 0 <= thetaMin < thetaMax <= 180 degrees")

    def view(amplitudes: Amplitudes) -> Table:
        assert amplitudes.waves
        eta, weights = gauss_rule(amplitudes.waves.l_max + 1, np.cos(last), np.cos(first))
        return Table(amplitudes.on_rings(eta) @ weights, {"kRn": amplitudes.k}, {}, ["Phi", "Eta", "specRn"])

    return view


def cone(problem: Problem, argument: str) -> View:
    """∫ |b|² dΩ over a cone about the direction (θ, φ)."""
    theta, phi, opening = _angles(problem, "cone", argument, ("theta", "phi", "halfAngle"), (1, 0, 2))
    if not 0 < opening <= np.pi + 1e-9:
        raise InputError("plot=cone[theta,phi,halfAngle] needs 0 < halfAngle <= 180 degrees")

    def view(amplitudes: Amplitudes) -> Table:
        waves = amplitudes.waves
        assert waves
        # Turned so that the cone's axis becomes z, the cone is a zone.
        whole = waves.complete()
        values = (amplitudes.values * np.exp(1j * phi * waves.m)) @ whole.from_waves(waves).T
        turned = Amplitudes(amplitudes.k, whole.turned_about_y(values, np.full(len(values), -theta)), whole)
        eta, weights = gauss_rule(waves.l_max + 1, np.cos(opening), 1.0)
        return Table(turned.on_rings(eta) @ weights, {"kRn": amplitudes.k}, {}, ["Phi", "Eta", "specRn"])

    return view
