"""The polar shorthands against commutation relations and hydrogen's exact matrix elements."""

import numpy as np
import pytest
from support import problem

BASIS = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,7,,,{azimuthal}
 Eta,4,-1,1,assocLegendre{{Phi}}
 Rn,32,0,16,polynomial,16
 Rn,14,16,Infty,polExp[0.5]
Operator: hamiltonian=1/2<<Laplacian>>-<<Coulomb>>
"""


@pytest.fixture(scope="module", params=["expIm", "cosSin"])
def hydrogen(request):
    return problem(BASIS.format(azimuthal=request.param))


def test_angular_momentum_algebra(hydrogen):
    x, y, z, square = (hydrogen.operator(f"<<AngularMomentum{n}>>").matrix() for n in (*"XYZ", "Squared"))
    l = np.broadcast_to(hydrogen.sector.labels("Eta"), hydrogen.sector.shape).ravel()
    assert abs(x @ y - y @ x - 1j * z).max() < 1e-11
    assert abs(x @ x + y @ y + z @ z - square).max() < 1e-10
    assert square.diagonal() == pytest.approx(l * (l + 1), abs=1e-10)


@pytest.mark.parametrize("direction", "XYZ")
def test_dipole_from_1s_to_2p_in_three_forms(hydrogen, direction):
    ground, *excited = hydrogen.eigensolver(hydrogen.hamiltonian()).lowest(5)
    state = ground.vector(0, hydrogen.size)

    def elements(name):
        return np.array([pair.left[0] @ hydrogen.operator(f"<<{name}>>")(state)[pair.slots] for pair in excited])

    length, gap = elements(direction), 0.375
    assert np.linalg.norm(length) == pytest.approx(2**7.5 / 3**5, abs=1e-8)
    assert elements(f"D/D{direction}") == pytest.approx(-gap * length, abs=1e-8)
    # The force is singular, and the grid has no point at the nucleus.
    assert elements(f"DipAcc{direction}") == pytest.approx(gap**2 * length, abs=1e-6)


def test_rounding_errors_couple_no_high_partial_waves():
    made = problem("Axis: name,nCoefficients,lower end,upper end,order\n Phi,79\n Eta,40\n Rn,5,0,10,5\n")
    matrix, channels = made.operator("<<AngularMomentumSquared>>").matrix(), made.sector.shape[-1]
    assert matrix.nnz == np.count_nonzero(matrix.diagonal())
    waves = np.arange(40)
    assert np.sort(matrix.diagonal()[:channels].real) == pytest.approx(np.repeat(waves * (waves + 1), 2 * waves + 1))
    assert made.eigensolver(made.operator("<<Laplacian>>")).largest_block == made.sector.shape[0]
