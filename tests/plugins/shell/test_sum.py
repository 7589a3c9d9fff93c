"""The sum over a shell: symmetries that it must have, and the formula near saturation."""

import numpy as np
import pytest
from support import distance, problem, run, summary, table

import trecx
from trecx.core import InputError

NEON = "Atom: name=Ne\nLaser: shape,I(W/cm2),FWHM,ePhoton\n cos2,3e15,2 OptCyc,45 eV\nSpectrum: plot=cutEta[3]\n"
DIPOLE = "Dipole: acceleration\n"


@pytest.fixture(scope="module")
def along_z(tmp_path_factory):
    return trecx.load(run(NEON + DIPOLE, tmp_path_factory.mktemp("neon")))


def test_the_atom_is_ionised_unless_all_six_electrons_stay(along_z):
    found = along_z.summary
    assert list(found["orbitals"]) == ["2p+0", "2p+1", "2p-1"]
    p = np.array([one["yield"] for one in found["orbitals"].values()])
    assert 2 * p.sum() > 1.1 * found["yield"]
    assert found["yield"] == pytest.approx(1 - np.prod((1 - p) ** 2), rel=1e-12)
    assert found["spectrum_integral"] == pytest.approx(found["yield"], rel=1e-9)
    assert found["yield"] == pytest.approx(1 - found["survival"], rel=0.02)
    assert not found["warnings"]


def test_a_closed_shell_has_no_direction(along_z, tmp_path):
    along_x = trecx.load(run(NEON + DIPOLE, tmp_path, {"Laser:polarAngle": "90"}))
    assert list(along_x.summary["orbitals"]) == ["2p+0", "2p(sin1)", "2p(cos1)"]
    assert distance(along_x["spectrum/dPdE"], along_z["spectrum/dPdE"]) < 1e-4
    # The columns are η = −1, 0, 1, and the first row of each momentum is φ = 0.
    forward_z, forward_x = (
        table(one.path / "spec_cutEta")[::91, column] for one, column in ((along_z, 4), (along_x, 3))
    )
    assert distance(forward_x, forward_z) < 1e-4
    dipoles = [one["harmonics/dipoles"] for one in (along_x, along_z)]
    assert distance(*(one[:, np.abs(one).max(0).argmax()] for one in dipoles)) < 1e-3


def test_real_and_complex_orbitals_give_one_result_in_circular_light(tmp_path):
    in_xz = summary(run(NEON, tmp_path, {"Laser:ellip": "1"}))
    in_xy = summary(run(NEON, tmp_path, {"Laser:ellip": "1", "Laser:polarAngle": "90", "Laser:ellipAng": "90"}))
    co, counter = (in_xy["orbitals"][label]["yield"] for label in ("2p+1", "2p-1"))
    assert max(co, counter) > 2 * min(co, counter)
    assert (in_xz["yield"], in_xz["survival"]) == pytest.approx((in_xy["yield"], in_xy["survival"]), rel=1e-4)


def test_the_charts_show_the_sum(along_z):
    charts = along_z._registry.get("chart", "spectra")(along_z)
    image, k = charts["momenta_zx"](None).columns["density"], along_z["spectrum/k"]
    assert distance(image[:, 0], table(along_z.path / "spec_cutEta")[::91, 4], k) < 1e-6


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"BasisConstraint:kind": "mirror[z]"}, "does not hold, since the laser has a z component"),
        ({"BasisConstraint:kind": "mirror[y]"}, "needs cosSin"),
        ({"Shell:electrons": "4"}, "must be 1 or 6"),
        ({"Shell:filled": "1s 2p"}, "must not list the initial state"),
    ],
)
def test_what_does_not_hold_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        trecx.core.task.prepare(problem(NEON, overrides))
