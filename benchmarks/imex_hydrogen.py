"""The errors of one IMEX step for hydrogen in a pulse, which `imex_tableau.py` minimises.

The bound electron is the dressed ground state in a small basis, at six phases of four fields. The step of each field is
about what the accuracy 1e-7 allows there. Freed electrons are plane waves.
"""

from functools import cache

import numpy as np
from scipy.linalg import eigh

from trecx.core import Problem, Registry, Settings

ATOM = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,1
 Eta,6
 Rn,20,0,10,polynomial,20
 Rn,10,10,20,polynomial,10
Operator: hamiltonian=1/2<<Laplacian>>-<1><1><1/Q>
"""
FIELDS = (0.15, 0.065, 1.0), (0.5, 0.057, 0.7), (1.2, 0.057, 0.25), (0.26, 0.114, 0.7)  # peak A, ω, step
PHASES = np.pi * np.array([0, 0.17, 0.33, 0.5, 0.67, 0.83])
PEAK, OMEGA, SIZE, PHASE = np.array([(*field, phase) for field in FIELDS for phase in PHASES]).T
WAVES = (1.6, 1.3, 0.2), (1.2, 0.6, 0.45), (0.8, 0.1, 1.0)  # largest momentum, A, step
SUBSTEPS = 40


def plane_waves():
    """z_I and z_E of each, with energies counted from the ground state."""
    p, field, size = np.array([(p, *rest) for top, *rest in WAVES for p in np.linspace(-top, top, 9)]).T
    return -1j * size * (p**2 / 2 + 0.5), -1j * size * field * p


@cache
def atom():
    """The energies above the ground state, and ∂z between their states."""
    problem = Problem(Settings(ATOM, Registry()))
    energies, states = eigh(problem.hamiltonian().matrix().toarray().real)
    return energies - energies[0], states.T @ problem.operator("<<D/DZ>>").matrix().toarray().real @ states


def exact_step(peak, omega, size, phase):
    """The state before and after, and the shift that the stepper takes out."""
    energies, slope = atom()
    levels, states = eigh(np.diag(energies) + 1j * peak * np.sin(phase) * slope)
    lag = (states.conj().T @ (1j * slope @ states[:, 0]))[1:] / (levels[1:] - levels[0]) ** 2
    before = states[:, 0] + 1j * peak * omega * np.cos(phase) * states[:, 1:] @ lag
    after = before = before / np.linalg.norm(before)
    for middle in np.arange(SUBSTEPS) + 0.5:  # the commutator-free Magnus method of order 4
        early, late = peak * np.sin(phase + omega * size * (middle + np.array([-1, 1]) / 12**0.5) / SUBSTEPS)
        for sign in (1, -1):
            levels, states = eigh(
                np.diag(energies) / 2 + 1j * ((early + late) / 4 + sign * (early - late) / 12**0.5) * slope
            )
            after = states @ (np.exp(-1j * levels * size / SUBSTEPS) * (states.conj().T @ after))
    return before, after, np.vdot(before, 1j * peak * np.sin(phase) * slope @ before).real / 2


@cache
def exact_steps():
    return [np.array(each) for each in zip(*map(exact_step, PEAK, OMEGA, SIZE, PHASE), strict=True)]


def bound_errors(explicit, implicit, nodes):
    """For each tableau the error that later steps do not damp, and that of phase and norm as the mean of each cycle."""
    (energies, slope), (before, after, shift) = atom(), exact_steps()
    count, stages = nodes.shape
    z, slopes = -1j * SIZE[:, None] * energies, np.zeros((2, count, stages, *before.shape), complex)
    for stage in range(stages):
        rows = np.array([explicit, implicit])[:, :, stage : stage + 1]
        known = (rows @ slopes.reshape(2, count, stages, -1).view(float)).sum(0).view(complex)
        value = (before + known.reshape(count, *before.shape)) / (1 - z * implicit[:, stage, stage, None, None])
        field = PEAK * np.sin(PHASE + OMEGA * SIZE * nodes[:, stage, None])
        driven = field[..., None] * (value.real @ slope.T + 1j * (value.imag @ slope.T))
        slopes[:, :, stage] = SIZE[:, None] * (driven + 1j * shift[:, None] * value), z * value
    error = value * np.exp(-1j * shift * SIZE)[:, None] - after
    lasting = (error / (1 - 2.8 * z) ** 2).reshape(count, -1)
    return lasting, (error * after.conj()).sum(-1).reshape(count, len(FIELDS), -1).mean(-1)
