"""Helium on two lines by split steps on a large Fourier grid: a second method that shares no code with trecx.

It has no surface, no complex scaling and no finite elements. What reaches the rim of the grid is split off by a smooth
mask and goes on as a Volkov wave, first for one electron and then for the other.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

OMEGA = 0.056954191  # 800 nm
SPACING, STEP, STEPS_PER_SPLIT = 0.4, 0.08, 25


@dataclass(frozen=True)
class Model:
    """All potentials fade between the two radii of `fade`. The pulse is cos2, with a FWHM of so many `cycles`."""

    fade: tuple[float, float]
    intensity: float
    cycles: float

    @property
    def end(self):
        return self.cycles * 2 * np.pi / OMEGA

    def vector_potential(self, t):
        peak = np.sqrt(self.intensity / 3.50944758e16) / OMEGA
        return peak * np.cos(np.pi * t / (2 * self.end)) ** 2 * np.sin(OMEGA * t) * (t < self.end)

    def _faded(self, x):
        u = np.clip((self.fade[1] - np.abs(x)) / (self.fade[1] - self.fade[0]), 0, 1)
        return u * u * (3 - 2 * u)

    def ion(self, x):
        return -2 * self._faded(x) / np.sqrt(x**2 + 0.5)

    def atom(self, x, y):
        return self.ion(x) + self.ion(y) + self._faded(x) * self._faded(y) / np.sqrt((x - y) ** 2 + 0.3)


def axis(points):
    return SPACING * (np.arange(points) - points // 2), 2 * np.pi * fft.fftfreq(points, SPACING)


def corrected(potential, *coordinates):
    """V − h²|∇V|²/24, with which split steps have the energies of a method of fourth order."""
    result = potential(*coordinates)
    for shift in 1e-5 * np.eye(len(coordinates)):
        up, down = (potential(*(x + sign * d for x, d in zip(coordinates, shift, strict=True))) for sign in (1, -1))
        result = result - (STEP * (up - down) / 2e-5) ** 2 / 24
    return result


def ground_state(model, points):
    """The eigenstate of the split step itself, filtered from its evolution, so that the steps ionise nothing."""
    x, p = axis(128)
    kinetic, potential = (p[:, None] ** 2 + p**2) / 2, corrected(model.atom, x[:, None], x)
    psi = np.exp(-2 * (potential - potential.min())) + 0j
    for _ in range(300):
        psi = fft.ifft2(np.exp(-STEP * kinetic) * fft.fft2(np.exp(-STEP * potential) * psi))
        psi /= np.linalg.norm(psi)
    turns = np.exp(-1j * STEP * kinetic), np.exp(-1j * STEP * potential)
    moving, filtered = psi, np.zeros_like(psi)
    for weight in np.hanning(1500):
        moving = fft.ifft2(turns[0] * fft.fft2(turns[1] * moving))
        filtered += weight * moving / np.vdot(psi, moving)
    return np.pad(filtered / np.linalg.norm(filtered), (points - 128) // 2)


def spectra(model, k, points, rim, wait):
    """|b(k₁, k₂)|², and dP/dk of single emission, at the signed momenta k.

    The mask begins at `rim`. After the pulse both electrons go on for the time `wait`, and the ion for thrice that.
    """
    (x, p), single = axis(points), np.complex64
    mask = (np.cos(np.pi / 2 * np.clip((np.abs(x) - rim) / (-x[0] - rim), 0, 1) ** 2) ** 2).astype(np.float32)
    outside = (np.sqrt(SPACING / (2 * np.pi)) * np.exp(-1j * np.outer(k, x)) * (1 - mask)).astype(single)
    atom_turn = np.exp(-1j * STEP * corrected(model.atom, x[:, None], x)).astype(single)
    ion_turn = np.exp(-1j * STEP * corrected(model.ion, x)).astype(single)
    psi, ion = ground_state(model, points).astype(single), np.zeros((len(k), points), single)
    b, phase = np.zeros((len(k), len(k)), complex), np.zeros(len(k))
    for number, time in enumerate(np.arange(STEP / 2 - model.end, model.end + 3 * wait, STEP)):
        field, has_both = model.vector_potential(time), time < model.end + wait
        kinetic = np.exp(-1j * STEP * (p**2 / 2 - field * p)).astype(single)
        phase += STEP * (k**2 / 2 - field * k)
        if has_both:
            psi *= atom_turn
            psi = fft.fft2(psi, overwrite_x=True)
            psi *= kinetic
            psi *= kinetic[:, None]
            psi = fft.ifft2(psi, overwrite_x=True)
        ion = fft.ifft(kinetic * fft.fft(ion_turn * ion, overwrite_x=True), overwrite_x=True)
        if number % STEPS_PER_SPLIT == 0:
            waves = np.exp(1j * phase).astype(single)[:, None] * outside
            if has_both:
                ion += (waves @ psi) * (1 + mask) / 2  # where both are outside, each order of escape gets half
                psi *= mask * mask[:, None]
            b += ion @ waves.T
            ion *= mask
    return np.abs(b + b.T) ** 2, 2 * (np.abs(ion) ** 2).sum(1)
