import h5py
import numpy as np
import pytest
from support import run, table

from trecx.core import InputError

OSCILLATOR = """
Axis: name,nElem,order,lowerEnd,upperEnd
 X,ELEMENTS,16,-8,8

Operator: hamiltonian=0.5<d_1_d>+0.5<Q*Q>-0.1*i<1>, expectationValue='x:<Q>,-i<1_d>'

Eigen: select=SmallReal[4]
"""


@pytest.mark.parametrize("elements", ["4", "60"])
@pytest.mark.parametrize(
    ("select", "numbers"), [("Nearest[3,4.4,-1]", [3, 4, 5]), ("Rectangle[1,4,-0.2,0]", [1, 2, 3])]
)
def test_small_and_large_blocks_give_the_same_selection(tmp_path, elements, select, numbers):
    found = table(run(OSCILLATOR.replace("ELEMENTS", elements), tmp_path, {"Eigen:select": select}) / "eig")
    assert found == pytest.approx(np.array([[n + 0.5, -0.1] for n in numbers]), abs=1e-6)


def test_largest_are_the_end_of_all(tmp_path):
    text = OSCILLATOR.replace("ELEMENTS", "2")
    every, largest = (table(run(text, tmp_path, {"Eigen:select": kind}) / "eig") for kind in ("All", "LargeAbs[3]"))
    assert len(every) == 29
    assert largest == pytest.approx(every[-3:])


def test_elements_are_those_of_the_ladder_operators(tmp_path):
    directory = run(OSCILLATOR.replace("ELEMENTS", "4"), tmp_path, {"Eigen:elements": "true", "Eigen:vectors": "true"})
    with h5py.File(directory / "result.h5") as file:
        (position, momentum), vectors = file["eigen/elements"][:], file["eigen/vectors"][:]
    lowering, n = np.diag(np.sqrt([0.5, 1, 1.5]), 1), np.arange(4)
    assert np.abs(position) == pytest.approx(lowering + lowering.T, abs=1e-7)
    assert momentum == pytest.approx(1j * (n[:, None] - n) * position, abs=1e-6)
    assert vectors.conj() @ vectors.T == pytest.approx(np.eye(4), abs=1e-10)
    assert table(directory / "elements")[:, 2] == pytest.approx(position.real.ravel(), abs=1e-10)


def test_elements_need_operators(tmp_path):
    with pytest.raises(InputError, match="expectationValue"):
        run(OSCILLATOR.replace("ELEMENTS", "2"), tmp_path, {"Eigen:elements": "true", "Operator:expectationValue": ""})
