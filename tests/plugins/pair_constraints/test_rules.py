import itertools

import pytest
from support import problem
from two_electrons import spheres

from trecx.core import InputError


def channels(rows, **basis):
    sector = problem(
        f"{spheres(**basis)}BasisConstraint: kind,axes\n{rows}\n\nOperator: hamiltonian=<<Laplacian>>"
    ).sector
    return set(zip(*(sector.labels(axis) for axis in ("Phi1", "Eta1", "Phi2", "Eta2")), strict=True))


def test_zero_projection():
    expected = {(m, a, -m, b) for m in (-1, 0, 1) for a in range(abs(m), 3) for b in range(abs(m), 3)}
    assert channels("M=0", orders=3) == expected


@pytest.mark.parametrize("kind, width, corner", [("Lshape[2;7]", 2, 7), ("Lshape[2],Eta2.Eta1", 2, 6)])
def test_l_shape(kind, width, corner):
    pairs = itertools.product(range(8), repeat=2)
    assert channels(kind, waves=8) == {(0, a, 0, b) for a, b in pairs if a < width or b < width or a + b < corner}


@pytest.mark.parametrize(
    "rows, basis, cause",
    [
        ("M=0", {"orders": 3, "azimuthal": "cosSin"}, "needs expIm"),
        ("M=0,Eta1.Eta2", {}, "such as Phi1.Phi2"),
        ("Lshape[2,3]", {}, "line"),
        ("Lshape", {}, "Lshape.a;b."),
        ("Lshape[1.5]", {}, "whole numbers"),
    ],
)
def test_refusals(rows, basis, cause):
    with pytest.raises(InputError, match=cause):
        channels(rows, **basis)
