"""A rotating frame describes the laser only if it can follow the field and the atom looks alike from all angles."""

from __future__ import annotations

import re

import numpy as np

from trecx.core import Evolution, Operators
from trecx.plugins.gauges.gauge import UniformGauge, read_gauge
from trecx.plugins.laser.api import LaserField

_FIXED_FRAME = "Use a fixed frame, such as <<LaserVelocityZX>>"


def check_gauge(evolution: Evolution) -> None:
    problem, row = evolution.problem, evolution.problem.settings.get(Operators)
    laser = problem.shared(LaserField)
    is_rotating = re.search(r"RotatingFrame|Laser[AF]dTheta", row.interaction or "")
    if not (is_rotating and laser.pulses and sorted(problem.sector.names) == ["Eta", "Phi", "Rn"]):
        return
    gauge = read_gauge(evolution, problem.discretization.slots())
    if not isinstance(gauge, UniformGauge):
        return
    times = laser.sample_times()
    potential = laser(times)[0].T
    if np.abs(gauge.potential(times) - potential).max() > 2e-3 * np.abs(potential).max():
        raise row.error(
            "interaction",
            "the rotating frame cannot follow this field. It needs a field in the xz plane that turns without passing "
            f"through zero, and several functions on Phi. {_FIXED_FRAME}",
        )
    turn, hamiltonian = problem.operator("<<AngularMomentumY>>").matrix(), problem.hamiltonian().matrix()
    probe = np.zeros(problem.size)
    probe[problem.discretization.slots()] = np.random.default_rng(0).random(len(problem.discretization.slots()))
    forward = hamiltonian @ (turn @ probe)
    if np.linalg.norm(forward - turn @ (hamiltonian @ probe)) > 1e-9 * np.linalg.norm(forward):
        raise row.error("interaction", f"in a rotating frame the hamiltonian would turn with the field. {_FIXED_FRAME}")
    start = gauge.angle(np.array([max(evolution.schedule.begin, times[0])]))[0]
    if np.linalg.norm(turn @ evolution.initial) * abs(np.sin(start / 2)) > 1e-2:
        problem.report.warn(
            "initial state in frame",
            f"The initial state refers to the rotating frame, whose z axis starts at {np.degrees(start) % 360:.1f} "
            "degrees from the laboratory's z, towards x. For a state aligned with the laboratory, use a fixed frame.",
        )
    omega = max(pulse.omega for pulse in laser.pulses)
    envelope = np.linalg.norm(np.vstack([potential.T, laser(times)[1] / omega]), axis=0)
    fine = np.linspace(times[:-1], times[1:], 16)[:, envelope[1:] > 0.1 * envelope.max()].ravel()
    rate = np.abs(gauge.turning_rate(fine)).max(initial=0) / omega
    if rate > 10:
        problem.report.warn(
            "fast frame",
            f"The field comes so close to zero that the frame turns {rate:.0f} times faster than the carrier. "
            f"That needs all m and short steps. {_FIXED_FRAME}.",
        )
