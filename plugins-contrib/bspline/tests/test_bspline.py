from pathlib import Path

import numpy as np
import pytest

import trecx
from trecx.testing import check_basis, check_plugin

EXAMPLE = (Path(__file__).parent.parent / "example.inp").read_text(encoding="utf-8")
HYDROGEN = """
Axis: name,nElem,order,lower end,upper end,functions
 Phi,1,1
 Eta,1,3,-1,1,assocLegendre{Phi}
 Rn,8,9,0,4,bspline
 Rn,30,9,4,70,bspline

Operator: hamiltonian=1/2<<Laplacian>>-<<Coulomb>>
"""
LINE = "Axis: name,nElem,order,lower end,upper end,functions\n X,{},{},{},{},bspline\n\n"


def test_the_contracts():
    check_plugin("bspline")
    check_basis("bspline", HYDROGEN)
    check_basis("bspline", LINE.format(8, 5, -4, 4) + "Absorption: axis=X, upper=2\n")


def test_hydrogen_levels():
    exact = [-0.5 / n**2 for n in (1, 2, 2, 3, 3, 3)]
    np.testing.assert_allclose(trecx.System(HYDROGEN).eigenstates(6)[0], exact, atol=1e-9)


@pytest.mark.parametrize("order", [2, 3, 4])
def test_energies_converge_with_twice_the_degree(order):
    texts = (LINE.format(count, order, 0, "pi") + "Operator: hamiltonian=<d_1_d>" for count in (12, 24))
    coarse, fine = (trecx.System(text).eigenstates(2)[0][1].real - 4 for text in texts)
    assert np.log2(coarse / fine) == pytest.approx(2 * (order - 1), abs=0.2)


def test_complex_scaling_may_begin_inside_a_row():
    """The barrier 1/cosh² x has resonances at ½(√7/2 − i(n + ½))²."""
    text = LINE.format(60, 9, -30, 30) + "Absorption: axis=X, theta=0.9, upper=1\n"
    system = trecx.System(text + "Operator: hamiltonian=0.5<d_1_d>+<1-tanh(Q)^2>")
    exact = 0.5 * (np.sqrt(7) / 2 - 0.5j) ** 2
    assert system.eigenstates(1, near=exact)[0][0] == pytest.approx(exact, abs=1e-7)


@pytest.fixture(scope="module")
def dvr_spectrum(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("dvr"))
        return trecx.run(EXAMPLE.replace("32,8,0,24,bspline", "4,18,0,24,polynomial"))["spectrum/dPdE"]


@pytest.mark.parametrize("tail", ["1,20,24,Infty,polExp[1]", "24,8,24,72,bspline"])
def test_the_spectrum_is_that_of_the_dvr(tail, dvr_spectrum, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    splines = trecx.run(EXAMPLE.replace("1,20,24,Infty,polExp[1]", tail))["spectrum/dPdE"]
    assert np.abs(splines - dvr_spectrum).sum() < 1e-3 * dvr_spectrum.sum()


def test_an_infinite_interval_is_refused():
    with pytest.raises(trecx.InputError, match="line 2: bspline needs a finite interval"):
        trecx.System(LINE.format(1, 5, 0, "Infty"))
