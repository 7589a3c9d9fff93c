"""The overrides that make the pulses weaker, or turn their phase, and how the yield should follow."""

from __future__ import annotations

import math

from trecx.core import Problem
from trecx.plugins.focus import Focus
from trecx.plugins.focus.quadrature import CRITICAL_POWER
from trecx.plugins.laser.api import LaserField

_HARMONIC_WITHIN = 0.02


class VariedPulses:
    """The rows Focus:pulses of Laser. Making it refuses those that cannot be varied."""

    def __init__(self, problem: Problem) -> None:
        self._row, self._laser = problem.settings.get(Focus), problem.shared(LaserField)
        self._electron_volt, count = problem.settings.unit("eV"), len(self._laser.rows)
        if not all(1 <= number <= count for number in self._row.pulses):
            raise self._row.error("pulses", f"must be rows of Laser, from 1 to {count}")
        chosen = {number - 1 for number in self._row.pulses} or set(range(count))
        self._varied = {number: pulse for number, pulse in enumerate(self._laser.pulses) if number in chosen}
        self._varied = {number: pulse for number, pulse in self._varied.items() if pulse.amplitude}
        if not self._varied:
            raise self._row.error("pulses", "has nothing to vary, since the intensity is zero")
        self._orders = self._harmonic_orders() if self._row.average_phase else {}

    def _harmonic_orders(self) -> dict[int, int]:
        """A harmonic is made from the fundamental, so its phase turns faster by its order."""
        lowest, orders = min(pulse.omega for pulse in self._varied.values()), {}
        for number, pulse in self._varied.items():
            if self._laser.rows[number].fwhm is None:
                raise self._row.error("average_phase", f"needs a phiCEO, which row {number + 1} of Laser cannot have")
            orders[number] = round(pulse.omega / lowest)
            if abs(pulse.omega / lowest / orders[number] - 1) > _HARMONIC_WITHIN:
                raise self._row.error(
                    "average_phase",
                    f"cannot tell how the phase of row {number + 1} of Laser follows, since that is no harmonic of "
                    "the lowest frequency. Name the rows that vary, as in pulses=1",
                )
        return orders

    def overrides(self, fraction: float, phase: float) -> dict[str, str]:
        """For this `fraction` of the intensity, and this shift of the fundamental's phase."""
        found = {}
        for number in self._varied:
            row = self._laser.rows[number]
            if fraction != 1 and row.intensity is None:
                found[f"Laser:scale[{number + 1}]"] = f"{row.scale * math.sqrt(fraction):.12g}"
            elif fraction != 1 and row.intensity:
                found[f"Laser:I(W/cm2)[{number + 1}]"] = f"{row.intensity * fraction:.12g} au"
            if phase:
                found[f"Laser:phiCEO[{number + 1}]"] = f"{(row.phi_ceo + self._orders[number] * phase) % math.tau:.12g}"
        return found

    def expected_power(self, binding: float) -> float:
        """d ln P/d ln I at the peak, from the exponent of Keldysh, Sov. Phys. JETP 20, 1307 (1965)."""
        powers = []
        for pulse in self._varied.values():
            gamma = math.sqrt(2 * max(binding, 1e-6)) / abs(pulse.amplitude)
            powers.append(binding / pulse.omega * (math.hypot(1, gamma) / gamma - math.asinh(gamma) / gamma**2))
        return max(1.0, min(powers))

    def refuse_divergence(self, binding: float) -> None:
        """What the photon energies tell beforehand. The runs tell the rest."""
        if self._row.gas == "point":
            return
        for number, pulse in enumerate(self._laser.pulses):
            if pulse.amplitude and pulse.omega > binding:
                cause = (
                    f"one photon of row {number + 1} of Laser ({pulse.omega / self._electron_volt:.4g} eV) frees "
                    f"the electron, which is bound by {binding / self._electron_volt:.4g} eV"
                )
                if number not in self._varied:
                    raise self._row.error(
                        "gas",
                        f"the average diverges: {cause}, and that pulse does not weaken away from the axis. "
                        "Add its row to Focus:pulses",
                    )
                if CRITICAL_POWER[self._row.gas] >= 1:
                    raise self._row.error(
                        "gas",
                        f"the average over a thick gas diverges: {cause}. That signal falls only like I, while the "
                        "volume grows like I^(-3/2), so it is set by the length of the gas. Use gas=thin",
                    )
