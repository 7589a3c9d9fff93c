import numpy as np
import pytest
from support import problem

from trecx.core import InputError
from trecx.plugins.propagation.initial import dominant_channel, initial_state

HYDROGEN = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,3,,,expIm
 Eta,3
 Rn,60,0,90,polynomial,20
Operator: hamiltonian=0.5<<Laplacian>>-<<Coulomb>>
"""


@pytest.mark.parametrize(
    ("label", "n", "l", "m"), [("1s", 1, 0, 0), ("3p", 3, 1, 0), ("3D", 3, 2, 0), ("4p-1", 4, 1, -1), ("3d+1", 3, 2, 1)]
)
def test_a_label_chooses_the_level_and_the_partial_wave(label, n, l, m):
    made = problem(HYDROGEN, {"Initial:state": label})
    state = initial_state(made, 0)
    assert np.vdot(state.vector, made.hamiltonian()(state.vector)).real == pytest.approx(-0.5 / n**2, rel=1e-6)
    assert dominant_channel(made, state.vector) == {"Phi": m, "Eta": l}
    assert f": {label.lower()}, E = " in state.description


@pytest.mark.parametrize(("number", "label"), [(0, "1s"), (1, "1s"), (2, "2s"), (3, "2p")])
def test_numbers_count_from_one_and_the_label_is_told(number, label):
    screened = {"Operator:hamiltonian": "0.5<<Laplacian>>-<1><1><(1+exp(-Q))/Q>", "Initial:state": str(number)}
    assert (
        f"State {max(number, 1)}, counted from 1: {label}, "
        in initial_state(problem(HYDROGEN, screened), 0).description
    )


@pytest.mark.parametrize(
    ("label", "more", "cause"),
    [
        ("2d", "", "n must be above l"),
        ("4f", "", "no functions with l = 3"),
        ("3d+2", "", "m = 2"),
        ("99s", "", "too small"),
        ("ground", "", "a number from 1, or a label"),
        ("-1", "", "between 1 and"),
        ("2p", "+0.001<<Z>>", "central potential"),
    ],
)
def test_an_impossible_label_is_refused(label, more, cause):
    with pytest.raises(InputError, match=cause):
        initial_state(problem(HYDROGEN.rstrip() + more, {"Initial:state": label}), 0)


@pytest.mark.parametrize(("label", "m"), [("2p+1", 1), ("2p-1", -1), ("3d-1", -1)])
def test_a_label_has_its_m_among_cosines_and_sines_too(label, m):
    made = problem(HYDROGEN.replace("expIm", "cosSin"), {"Initial:state": label})
    state = initial_state(made, 0)
    np.testing.assert_allclose(made.operator("<<AngularMomentumZ>>")(state.vector), m * state.vector, atol=1e-9)
    mirrored = initial_state(problem(HYDROGEN.replace("expIm", "cosSin"), {"Initial:state": f"{label[:2]}{-m:+d}"}), 0)
    np.testing.assert_allclose([state.dual @ state.vector, state.dual @ mirrored.vector], [1, 0], atol=1e-9)
