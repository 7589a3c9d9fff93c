"""The compiled product against a dense matrix and against the floors' own NumPy code."""

import numpy as np
import pytest
from support import problem

POLAR = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,{phi},,,{azimuthal}
 Eta,{eta},-1,1,assocLegendre{{Phi}}
 Rn,14,0,6,{radial},7
 Rn,5,6,Infty,polExp[0.5]

Absorption: kind,axis,theta,upper
 ECS,Rn,0.3,3

Laser: shape,I(W/cm2),FWHM,lambda(nm),polarAngle,azimuthAngle
 cos2,1e16,100,800,50,30
"""
ATOM = "1/2<<Laplacian>>-<<Coulomb>>+iLaserAz[t]<<D/DZ>>+iLaserAx[t]<<D/DX>>+iLaserAy[t]<<D/DY>>+LaserFz[t]<<Z>>"
CUBE = """
Axis: name,nCoefficients,lower end,upper end,order
 Vec,{vec}
 X,10,-2,2,5
 Y,6,-2,3,6
 Z,{z},-1,2,{z}

Absorption: axis,theta,upper,lower
 X,0.4,0,-Infty

Laser: shape,I(W/cm2),FWHM,lambda(nm)
 cos2,1e16,100,800
"""
MIXED = (
    "<1><<Laplacian>>+<delta[1]><1_d><d_Q><Q>+iLaserAz[t]<diagonal[Q+i]><Q_d><1_d><d_1_d>"
    "+LaserFz[t]<allOnes><Q><1><1>+LaserFz[t]<1><{}><X*Y*Y><1_d>+LaserAsq[t]<1><1><1><1>"
)
CASES = [
    (POLAR.format(phi=1, eta=eta, azimuthal="expIm", radial="polynomial"), ATOM) for eta in (1, 2, 4, 7, 13, 16, 21)
] + [
    (POLAR.format(phi=5, eta=5, azimuthal="expIm", radial="RpowL*polynomial"), ATOM),
    (POLAR.format(phi=5, eta=4, azimuthal="cosSin", radial="polynomial"), ATOM + "+<<AngularMomentumY>>"),
    (CUBE.format(vec=1, z=7), MIXED),
    (CUBE.format(vec=3, z=7), MIXED),
    (CUBE.format(vec=2, z=4), MIXED),
]


@pytest.mark.parametrize(("text", "definition"), CASES, ids=range(len(CASES)))
@pytest.mark.parametrize("time", [13.0, 500.0], ids=["in the pulse", "after it"])
def test_compiled_product_equals_the_matrix(text, definition, time):
    made = problem(f"{text}\nOperator: hamiltonian={definition}")
    operator = made.hamiltonian()
    x = np.random.default_rng(1).standard_normal(2 * made.size).view(complex) * made.sector.occupied.ravel()
    dense = operator.matrix(time).toarray() @ x
    by_floors = np.zeros_like(x)
    for _, weight, floor in operator.frozen(operator.weights(time)).terms():
        floor.apply(weight, x, by_floors)
    assert np.abs(operator(x, time) - dense).max() < 1e-12 * np.abs(dense).max()
    assert np.abs(by_floors - dense).max() < 1e-11 * np.abs(dense).max()
