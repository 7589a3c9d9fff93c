"""Skipping empty channels against using all of them."""

import numpy as np
import pytest
from support import problem

from trecx.core import Propagator, skipping_empty_channels
from trecx.core.task import prepare
from trecx.plugins.skipping.couplings import truly_coupled_channels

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


def test_what_is_dropped_in_the_absorber_does_not_come_back():
    """The field carries electrons further than the box reaches."""
    linear = ATOM.replace("Phi,23", "Phi,1").replace("Eta,12", "Eta,60").replace("Rn,20,0,10", "Rn,30,0,10")
    text = linear.replace("1e15,1 OptCyc,0.6,90,0.7,90", "5e13,1.5 OptCyc,0.057,0,0,0").replace("Rn,8,", "Rn,20,")
    text = text.replace("iLaserAx[t]<<D/DX>>+iLaserAy[t]<<D/DY>>", "iLaserAz[t]<<D/DZ>>").replace("Exp[1]", "Exp[0.3]")
    task = prepare(problem(text.format(azimuthal="expIm", radial="polynomial", numerics="fixStep=0.2, method=IMEX")))
    plain, schedule, state = task.propagator.stepper.inner, task.evolution.schedule, task.evolution.initial
    exact, final = (
        Propagator(one, schedule).run(state) for one in (plain, skipping_empty_channels(plain, state, 1e-9))
    )
    error, sector = np.abs(plain.equation.sector.view(final - exact)), plain.equation.sector
    assert not sector.view(final)[:, -1].any()
    assert error[sector.bases("Rn")[0][0].nodes <= 10].max() < 1e-9
    assert error.max() < 1e-6


@pytest.mark.parametrize("radial", ["polynomial", "RpowL*polynomial"])
@pytest.mark.parametrize("text", ["<<Laplacian>>", "<<D/DX>>", "<<D/DZ>>+1e-9<cos(Q)><1><chi[4,5]>"])
def test_couplings_are_those_of_the_whole_matrix(radial, text):
    made = problem(ATOM.format(azimuthal="cosSin", radial=radial, numerics="fixStep=0.1"))
    operator, count = made.operator(text), made.sector.shape[-1]
    expected = np.zeros((count, count), bool)
    expected[tuple(np.array(operator.matrix().nonzero()) % count)] = True
    assert np.array_equal(truly_coupled_channels(operator, made.sector).toarray() != 0, expected)
