import pytest

from tests.one_electron import ATOM
from tests.support import problem
from trecx.core import InputError


def channels(row):
    sector = problem(f"{ATOM}BasisConstraint: {row}\n").sector
    return set(zip(sector.labels("Eta").tolist(), sector.labels("Phi").tolist(), strict=True))


def test_kept_channels():
    every = {(l, m) for l in range(6) for m in range(-l, l + 1)}
    assert channels("kind=L-M[2]") == {(l, m) for l, m in every if l + m < 2 or l < 3}
    assert channels("kind=L-M[3;1], axes=Phi.Eta") == {(l, m) for l, m in every if l + m < 3 or m < 1}


@pytest.mark.parametrize("row", ["kind=L-M", "kind=L-M[1.5]", "kind=L-M[1;2;3]", "kind=L-M[2], axes=Eta"])
def test_bad_limits_are_refused(row):
    with pytest.raises(InputError, match="L-M"):
        channels(row)
