"""Writes the file `Laser`, and checks that the operator feels the whole pulse."""

from __future__ import annotations

import re

import numpy as np

from trecx.core import ComplexArray, Evolution, Operators, OutputHook, Problem, RealArray
from trecx.plugins.laser.field import COMPONENTS, LaserField, turning_rate
from trecx.plugins.laser.laboratory import binding_energy, keldysh, laboratory_lines
from trecx.runs import RunDirectory

_HEADER = """\
# The laser's vector potential A and field F = dA/dt, in atomic units; the directions 0, 1, 2 are z, x, y.
# dThetaA/dt: rate at which A turns about the y axis
# dThetaF/dt: rate at which F turns about the y axis
# Int(...): numerical integrals from the first row on, which should reproduce A and F
#
# time,|A|, dThetaA/dt, dThetaF/dt, """ + ", ".join(
    f"Apot[{n}], Field[{n}], Int(Field[{n}]), Int(dField[{n}]/dt)" for n in range(3)
)


def uncoupled_components(evolution: Evolution) -> list[str]:
    """The directions in which there is a field, but no term of the equation for it in this basis."""
    laser = evolution.problem.shared(LaserField)
    used = {name.removesuffix("[t]") for factor in evolution.equation.operator.factors for name in factor.parameters}
    coupled = {name[-1].replace("0", "z") for name in used if name[:-1] in ("iLaserA", "LaserF")}
    coupled |= {"x", "z"} if used & {"iLaserAabs", "LaserFabs"} else set()
    present = np.abs(laser(laser.sample_times(4))[0]).max(1, initial=0) > 0
    return [name for name, is_present in zip(COMPONENTS, present, strict=True) if is_present and name not in coupled]


def describe(laser: LaserField) -> list[str]:
    return [
        f"{row.shape}: omega = {p.omega:.8g}, peak A = {p.amplitude:.6g}, peak field = {p.amplitude * p.omega:.6g}, "
        f"Up = {p.amplitude**2 / 4:.5g}, quiver radius = {p.amplitude / p.omega:.4g}, t in [{p.begin:.7g}, {p.end:.7g}]"
        + (f"; {p.remark}" if p.remark else "")
        for row, p in zip(laser.rows, laser.pulses, strict=True)
    ]


def _mention_absent_laser(problem: Problem) -> None:
    """A Laser that is commented out, or a comment 'no laser', shows that the absence is meant."""
    operators = problem.settings.get(Operators)
    if not re.search("Laser|MixedGauge", f"{operators.hamiltonian} {operators.interaction}"):
        return
    text = "The interaction names a laser, but the input has no Laser, so there is no field."
    if any(re.match(r"(?i)[#!*/ ]+(laser *:|no laser)", line.text) for line in problem.settings.free_lines):
        problem.report.say(f"Note: {text}")
    else:
        problem.report.warn("no laser", f"{text} Add the category, or if that is meant the comment '# no laser'.")


def laser_output(evolution: Evolution) -> OutputHook | None:
    laser, report = evolution.problem.shared(LaserField), evolution.problem.report
    if not laser.pulses:
        _mention_absent_laser(evolution.problem)
        return None
    report.section("LASER")
    binding = binding_energy(evolution)
    for line in (*describe(laser), *laboratory_lines(evolution.problem, binding)):
        report.say(line)
    if missing := uncoupled_components(evolution):
        report.warn(
            "uncoupled field",
            f"The laser's {' and '.join(missing)} component does not act: the interaction has no term for it, or the "
            "basis has no functions that it couples. Add the term, or more functions on Eta, and for x or y on Phi.",
        )
    for row, pulse in zip(laser.rows, laser.pulses, strict=True):
        for doubt in pulse.doubts:
            report.warn(doubt, doubt)
        if (jump := np.abs(pulse.signal(np.array([pulse.begin, pulse.end]))[0]).max()) > 1e-3 * pulse.amplitude:
            report.warn(
                "pulse jumps",
                f"A(t) of the pulse {row.file or row.shape} jumps by {jump / pulse.amplitude:.1%} of its peak where "
                "it begins or ends, which kicks the electron. Let A fall to zero there; a field must integrate to 0.",
            )
    return _LaserOutput(laser, keldysh(laser, binding))


class _LaserOutput(OutputHook):
    name = "laser"

    def __init__(self, laser: LaserField, gamma: float | None) -> None:
        self._laser, self._gamma = laser, gamma

    def measure(self, time: float, state: ComplexArray) -> RealArray:
        return np.array(self._laser(np.array([time])))[:, :, 0]

    def start(self, directory: RunDirectory) -> None:
        pulses = self._laser.pulses
        directory.summary |= {"keldysh": self._gamma} if self._gamma else {}
        times = np.linspace(min(pulse.begin for pulse in pulses), max(pulse.end for pulse in pulses), 2001)
        (potential, field), slope = self._laser(times), self._laser.field_slope(times)
        turn = (times[1] - times[0]) * max(pulse.top_frequency for pulse in pulses)
        nodes, weights = np.polynomial.legendre.leggauss(4 if turn < 0.3 else 8)
        fine = (times[:-1, None] + np.diff(times)[:, None] * (nodes + 1) / 2).ravel()
        pieces = np.array([self._laser(fine)[1], self._laser.field_slope(fine)]).reshape(2, 3, -1, len(nodes))
        integrals = np.pad(np.cumsum(pieces @ weights * np.diff(times) / 2, -1), ((0, 0), (0, 0), (1, 0)))
        columns = [times, np.linalg.norm(potential, axis=0), turning_rate(potential, field), turning_rate(field, slope)]
        columns += [values[j] for j in (2, 0, 1) for values in (potential, field, *integrals)]
        layout = " ".join(["%17.10g"] * len(columns))
        rows = [layout % tuple(row) for row in (np.transpose(columns) + 0.0).tolist()]
        directory.write_text("Laser", "\n".join([_HEADER, *rows]) + "\n")
