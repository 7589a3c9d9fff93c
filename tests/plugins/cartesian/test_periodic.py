import numpy as np
import pytest
from scipy.special import mathieu_a, mathieu_b
from support import levels, run, table

AXES = "Axis: name,nElem,order,lowerEnd,upperEnd\n"


@pytest.mark.parametrize("rows", [" Xperiodic,1,30,0,pi\n", " Xperiodic,2,12,0,1\n Xperiodic,3,12,1,pi\n"])
def test_lattice_has_mathieu_levels(rows):
    found = levels(AXES + rows + "\nOperator: hamiltonian=<<Laplacian>>+<3*cos(2*Q)>", 3)
    assert found == pytest.approx([mathieu_a(0, 1.5), mathieu_b(2, 1.5), mathieu_a(2, 1.5)], abs=1e-8)


def test_ring_times_box():
    found = levels(AXES + " Xperiodic,2,10,0,2*pi\n Y,1,12,0,pi\n\nOperator: hamiltonian=<<Laplacian>>", 4)
    assert found == pytest.approx([1, 2, 2, 4], abs=1e-6)


def test_a_wave_runs_around_the_ring(tmp_path):
    text = AXES + (
        " Xperiodic,4,10,0,2*pi\n\nOperator: hamiltonian=-i<1_d>\n\nInitial: kind=Function[exp(cos(Q))]\n\n"
        "TimePropagation: end=5,print=5\n\nPlot: axis,points,lowerBound,upperBound\n Xperiodic,20,0,2*pi\n"
    )
    x, density = table(run(text, tmp_path) / "wf5").T
    assert density == pytest.approx(np.exp(2 * np.cos(x - 5)) / (2 * np.pi * np.i0(2)), abs=1e-5)
