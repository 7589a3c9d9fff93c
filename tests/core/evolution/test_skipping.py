"""Skipping empty channels against using all of them."""

import numpy as np
import pytest
from support import problem

from trecx.core import Propagator, skipping_empty_channels
from trecx.core.task import prepare

ATOM = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,23,,,{azimuthal}
 Eta,12,-1,1,assocLegendre{{Phi}}
 Rn,20,0,10,{radial},10
 Rn,8,10,Infty,polExp[1]

Absorption: axis,theta,upper
 Rn,0.3,10

Operator: hamiltonian=1/2<<Laplacian>>-<<Coulomb>>, interaction=iLaserAx[t]<<D/DX>>+iLaserAy[t]<<D/DY>>
Laser: shape,I(W/cm2),FWHM,ePhoton,polarAngle,ellip,ellipAng
 cos2,1e15,1 OptCyc,0.6,90,0.7,90

TimePropagation: {numerics}
"""


@pytest.mark.parametrize(
    ("azimuthal", "radial", "numerics"),
    [("expIm", "polynomial", "fixStep=0.05, cutEnergy=20"), ("cosSin", "RpowL*polynomial", "fixStep=0.2, method=IMEX")],
)
def test_error_is_bounded_by_the_threshold(azimuthal, radial, numerics):
    task = prepare(problem(ATOM.format(azimuthal=azimuthal, radial=radial, numerics=numerics)))
    plain, schedule, state = task.propagator.stepper.inner, task.evolution.schedule, task.evolution.initial
    exact = Propagator(plain, schedule).run(state)
    used = []
    for threshold in (0.0, 1e-8, 1e-4):
        final = Propagator(skipping_empty_channels(plain, state, threshold), schedule).run(state)
        assert np.abs(final - exact).max() < threshold + 1e-13
        used.append(plain.equation.sector.view(final).any(0).sum())
    # A field in the xy plane keeps l + m even.
    assert used[0] == 12 * 13 // 2
    assert used[2] < used[0]
