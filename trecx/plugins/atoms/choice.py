"""Chooses the numerics from the scales of the atom and the pulse. docs/methods/atoms.md gives the rules.

The constants aim at a quarter of the tolerance for each parameter, and were fitted to runs that vary one at a time.
"""

from __future__ import annotations

import math

import numpy as np

from trecx.core import AxisRow, InputError, Problem, Settings, unknown
from trecx.plugins.atoms import Atom
from trecx.plugins.atoms.levels import Orbital, active_level, orbital
from trecx.plugins.atoms.numerics import Numerics
from trecx.plugins.atoms.species import Species
from trecx.plugins.coulomb_waves.api import remaining_error
from trecx.plugins.ecs.api import Absorption
from trecx.plugins.laser.api import LaserField
from trecx.plugins.shell.api import Scales, covering_grid
from trecx.plugins.tsurff.api import Spectrum, Surface

PARAMETERS = ("waves", "order", "box", "absorber", "step", "momenta")
USUAL_TOLERANCE = 0.01
LARGEST_ANGLE = 0.5
LARGEST_GROWTH = 6.0  # the exponent by which the absorber may amplify a wave that the field drives inwards
ELEMENT_POINTS = 11

Elements = tuple[tuple[float, int, int], ...]


def propagates(settings: Settings) -> bool:
    """Whether the input asks for a propagation, and for no eigenvalues or cross section instead."""
    solves = any(map(settings.gives, ("Trace", "CrossSection"))) or (
        settings.gives("Eigen") and settings.as_text().get("Eigen:select[1]", "").upper() != "NONE"
    )
    return (settings.gives("Laser") or settings.gives("TimePropagation")) and not solves


def choose_numerics(settings: Settings, species: Species) -> Numerics:
    """For the input's Atom and Laser. A box, surface or highest energy that the input gives is taken into account."""
    level, laser = active_level(settings, species), Problem(settings).shared(LaserField)
    state, finer = orbital(settings, species, level), finer_levels(settings)
    if not (laser.pulses and propagates(settings)):
        return _without_pulse(settings, species, state, finer)
    scales, wanted = Scales.of(laser), settings.peek(Spectrum, "max_energy")
    covered = covering_grid(laser, state.binding)[0]
    highest, momenta = covering_grid(laser, state.binding, wanted or covered * 1.3 ** max(finer["momenta"], 0))
    # Rescattered electrons are few, but one who asks for their energies or for harmonics wants to see them.
    returning = 1.6 * scales.potential**2 if settings.gives("Dipole") else 0
    k = math.sqrt(2 * max(covered, returning, min(wanted or 0, covered + 2 * scales.potential**2 + 2 * scales.photon)))
    surface = max(settings.get(Surface).listed, default=0)
    box = given_box(settings) or _box(settings, species, state, scales, finer["box"], surface)
    waves = _waves(scales, state.binding, k, k / math.sqrt(2 * covered))
    waves += min(1, k * scales.quiver) * (0.5 if level.l else 1.7)  # for the weak last peaks
    theta = settings.peek(Absorption, "theta") or stable_angle(scales)
    return Numerics(
        components=scales.components,
        m=level.m or 0,
        is_real=level.is_real,
        l_max=level.l + max(1, math.ceil(waves * 1.2 ** finer["waves"] + 0.7 * finer["waves"])),
        elements=radial_elements(species, box, 0.9 * k, finer["order"], surface),
        tail_order=min(round(14 * (LARGEST_ANGLE / min(theta, LARGEST_ANGLE)) ** 0.5 * 1.4 ** finer["absorber"]), 120),
        tail_decay=max(0.35 * species.core_charge**0.5, 0.6 * k * math.sin(theta)),
        theta=theta,
        accuracy=max(step_accuracy(laser, state.binding) / 10 ** finer["step"], 1e-13),
        max_energy=highest,
        momenta=min(round(momenta * 1.4 ** max(finer["momenta"], 0)), 100_000),
    )


def finer_levels(settings: Settings) -> dict[str, float]:
    """How many levels each parameter is finer than usual. A tenth of the tolerance takes two."""
    row = settings.get(Atom)
    for name in set(row.finer) - set(PARAMETERS):
        raise unknown("parameter", name, PARAMETERS, row.where("finer"))
    return {name: row.finer.count(name) + 2 * math.log10(USUAL_TOLERANCE / row.tolerance) for name in PARAMETERS}


def _without_pulse(settings: Settings, species: Species, state: Orbital, finer: dict[str, float]) -> Numerics:
    """For levels up to n of about 6 above the core, with l up to 3."""
    level, charge = active_level(settings, species), species.core_charge
    box = given_box(settings) or math.ceil(max(state.radius, 60 / charge) * 1.3 ** finer["box"])
    elements = radial_elements(species, box, 0.5 * charge, finer["order"] + 2, 0)
    l_max = max(level.l, 3) + settings.get(Atom).finer.count("waves")
    return Numerics("", level.m or 0, l_max, elements, 24, 0.15 * charge, is_real=level.is_real)


def given_box(settings: Settings) -> float | None:
    """The radius of the absorber, or else where the finite elements of the input's own radial axis end."""
    given = settings.peek(Absorption, "upper")
    if given is not None and not 0 < given < math.inf:
        raise InputError("an Atom needs an absorber, at a radius above 0; leave out Absorption:upper")
    axis, radial = "", []
    for row in settings.rows(AxisRow):
        axis = row.name or axis
        radial += [row] if axis == "Rn" else []
    if given or not radial:
        return given
    if radial[-1].upper_end not in (None, math.inf) and (propagates(settings) or settings.gives("CrossSection")):
        raise radial[-1].error("upper_end", "needs a further row to Infty, or Absorption:upper, to place the absorber")
    return radial[-1].lower_end


def core_radius(settings: Settings, species: Species) -> float:
    """Beyond it the potential is that of a point charge."""
    r = np.arange(1.0, 200)
    rest = np.abs(settings.formula(species.potential)(Q=r).real + species.core_charge / r)
    return float(r[rest > 3e-5].max(initial=0) + 1)


def _box(settings: Settings, species: Species, state: Orbital, scales: Scales, finer: float, surface: float) -> float:
    """It holds the initial state, the core and the quiver motion, and leaves the Coulomb waves accurate."""
    charge = species.core_charge
    sweep = 2.3 if settings.gives("Dipole") else 1.3  # harmonics need the whole way out and back
    radius = max(state.radius, core_radius(settings, species), sweep * scales.quiver + 12 / charge**0.5)
    omega = scales.potential / scales.quiver if scales.quiver else 1.0
    allowed = 0.42 * USUAL_TOLERANCE * (1 + scales.quiver / 150) / scales.tail_weight
    while remaining_error(scales.quiver, omega, radius, charge) > allowed:
        radius *= 1.03
    cut = settings.constant("Rtrunc")
    radius = max(radius * 1.35 ** max(finer, -0.5), state.radius, cut.real if cut and cut != math.inf else 0)
    return surface if surface > 0.9 * radius else math.ceil(radius)


def _waves(scales: Scales, binding: float, k: float, plateau: float) -> float:
    """The angular momentum above the initial one, for momenta k that exceed the usual ones by the factor `plateau`.

    In a linear field it grows with kα. A circular one frees the electron sideways, at the end of its tunnel.
    """
    reach = k * scales.quiver
    linear = 2.2 + min(1.9 * reach**0.75, 5.2 * reach**0.45) * min(plateau, 1.4)
    omega = max(scales.potential / scales.quiver if scales.quiver else 0, scales.photon)
    tunnel = 2 * binding / (omega * (scales.potential + math.sqrt(scales.potential**2 + 2 * binding)))
    return max(linear, scales.ellipticity**0.35 * (k / plateau * (scales.quiver + tunnel) + 2))


def stable_angle(scales: Scales) -> float:
    """While the field moves an electron inwards by Δα in the time Δt, a wave in the absorber grows by up to
    exp(Δα² tan θ / 4Δt), which for a sine is exp(0.36 Aα tan θ)."""
    limit = math.atan2(LARGEST_GROWTH, 0.36 * scales.potential * scales.quiver)
    return float(f"{min(LARGEST_ANGLE, limit):.2g}")


def step_accuracy(laser: LaserField, binding: float) -> float:
    """A small yield needs more. It is guessed from the exponent of Keldysh, Sov. Phys. JETP 20, 1307 (1965)."""
    exponents = [math.inf]
    for pulse in (pulse for pulse in laser.pulses if pulse.amplitude):
        gamma = math.sqrt(2 * binding) / abs(pulse.amplitude)
        shape = (1 + 0.5 / gamma**2) * math.asinh(gamma) - math.hypot(1, gamma) / (2 * gamma)
        exponents.append(2 * binding / pulse.omega * shape if pulse.omega < binding else 0)
    guess = 1e3 * math.exp(-min(exponents))
    return max(3e-7 * min(1, guess / 1e-4) ** 0.3, 1e-10)


def radial_elements(species: Species, box: float, k: float, finer: float, surface: float) -> Elements:
    """Short elements for the core, and then about four points on the shortest wavelength."""
    z, charge = species.nuclear_charge, species.core_charge
    if z == charge:
        core = [(4 / z, 9)]
    elif z <= 2:
        core = [(1.5, 8), (5.5, 9)]
    else:
        inner = 9 if z <= 10 else 10 if z <= 40 else 11
        core = [(0.5 if z <= 10 else 0.3 if z <= 60 else 0.2, inner), (1.5, inner), (5.5, 11)]
    rows, lower, added = [], 0.0, round(1.5 * finer)
    for upper, least in core:
        if upper < 0.9 * box:
            rows.append((upper, 1, max(least, math.ceil(0.6 * k * (upper - lower) + 5)) + added))
            lower = upper
    density = 0.7 * math.sqrt(k * k + 2 * charge / max(lower, 1 / z))
    for upper in (surface, box) if lower < surface < box else (box,):
        count = math.ceil((upper - lower) * density / ELEMENT_POINTS)
        order = max(10 if count > 1 else 12, math.ceil((upper - lower) * density / count) + 1)
        rows.append((upper, count, order + added))
        lower = upper
    return tuple(rows)
