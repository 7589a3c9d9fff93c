"""Steps in one compiled call against those that Python takes with the reference engine."""

import numpy as np
import pytest
import scipy.sparse as sp
from support import problem

from trecx.core import Equation
from trecx.plugins.imex.stepper import ImplicitExplicit

ATOM = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,5,,,expIm
 Eta,4
 Rn,20,0,12,polynomial,10
 Rn,8,12,Infty,polExp[0.5]
Absorption: kind,axis,theta,upper
 ECS,Rn,0.3,12
Operator: hamiltonian=1/2<<Laplacian>>-<<Coulomb>>
Laser: shape,I(W/cm2),FWHM,lambda(nm),polarAngle,azimuthAngle
 cos2,1e14,1 OptCyc,400,90,30
"""


@pytest.mark.parametrize("norm", [1.0, 0.5])
@pytest.mark.parametrize("drives", ["iLaserAx[t]<<D/DX>>", "iLaserAx[t]<<D/DX>>+iLaserAy[t]<<D/DY>>"])
def test_states_and_records_are_the_same(drives, norm):
    found, times = [], [0.0, 0.3, 0.6, 0.9]
    for engine in ("compiled", "reference"):
        made = problem(ATOM + f"Operator: interaction={drives}\nEngine: name={engine}")
        y = made.eigensolver(made.hamiltonian()).lowest(1)[0].vector(0, made.size)
        y *= norm / np.linalg.norm(y)
        stepper = ImplicitExplicit(Equation(made, made.hamiltonian() + made.interaction(), -0.5))
        assert bool(stepper._compiled) == (engine == "compiled")
        stepper.foresee(np.array(times)[:, None] + 0.3 * np.array(stepper.nodes))
        records = stepper.recorder(sp.eye_array(40, made.size, format="csr"))(times, 0.3, y, [1, 3])
        stepper.step(0.9, 0.1, y)  # not foreseen
        stepper.step(1e3, 0.5, y)  # after the pulse
        found.append(np.append(y, records))
    assert found[0] == pytest.approx(found[1], abs=1e-12)
