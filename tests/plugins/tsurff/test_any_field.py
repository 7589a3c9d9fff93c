"""Spectra for fields in any direction, and the views of them."""

import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.special import sph_harm_y

from tests.one_electron import ATOM, amplitudes, at, deviation, pulses
from tests.support import problem, rerun, run, summary, table
from trecx.core import InputError
from trecx.core.task import prepare
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.plugins.tsurff.expectation_values import ExpectationValues
from trecx.plugins.tsurff.waves import Waves

ALONG_Z = pulses((1e15, 0.4, 0, 0)) + ATOM
CIRCULAR = pulses((3e14, 0, 90, 0), (3e14, "pi/2", 90, 90)) + ATOM


@pytest.mark.parametrize("basis", ["expIm", "cosSin"])
def test_a_tilted_pulse_gives_the_rotated_spectrum(basis, tmp_path):
    upright = amplitudes(run(ALONG_Z, tmp_path, {"MS": "1"}))
    tilted = amplitudes(run(pulses((1e15, 0.4, 50, 110)) + ATOM, tmp_path, {"AZIMUTHAL": basis}))
    polar, azimuth = np.radians([50, 110])
    for theta, phi in [(0.3, 0.2), (1.2, 2.0), (2.5, 4.4)]:
        between = np.arccos(np.cos(theta) * np.cos(polar) + np.sin(theta) * np.sin(polar) * np.cos(phi - azimuth))
        np.testing.assert_allclose(at(tilted, theta, phi), at(upright, between, 0), atol=2e-5)
    assert np.abs(at(upright, 0, 0)).max() > 0.1


@pytest.fixture(scope="module")
def circular(tmp_path_factory):
    values = "<1><1><GridWeight>, -i<1_d><1><GridWeight>"
    return run(CIRCULAR, tmp_path_factory.mktemp("circular"), {"Spectrum:expectationValues": values})


def test_a_circular_photon_gives_its_angular_momentum(circular):
    lines = dict(line.split() for line in (circular / "outspec").read_text().splitlines())
    total, turning = float(lines["<1><1><GridWeight>"]), float(lines["-i<1_d><1><GridWeight>"])
    assert total == pytest.approx(1 - summary(circular)["survival"], rel=5e-3)
    assert turning / total == pytest.approx(-1, abs=0.03)


def test_the_constraint_keeps_what_a_clockwise_field_needs(circular, tmp_path):
    constrained = CIRCULAR + "BasisConstraint: kind=L-M[3;3]\n"
    directory = run(constrained, tmp_path)
    assert deviation(amplitudes(directory), amplitudes(circular)) < 1e-3
    assert not summary(directory)["warnings"]
    reversed_field = {"Laser:phiCEO[2]": "-pi/2", "BasisConstraint:kind": "L-M[3;2]"}
    assert "edge of the constraint" in summary(run(constrained, tmp_path, reversed_field))["warnings"][0]


def test_a_finished_run_gives_other_views_with_pictures(circular):
    for plot, shape in {"cutEta[3]": (40 * 91, 5), "intPhi": (40 * 101, 3), "lPartial": (40, 7)}.items():
        name = "spec_" + plot.partition("[")[0]
        rerun(circular, {"Spectrum:plot": plot})
        assert table(circular / name).shape == shape
        assert (circular / f"{name}.png").stat().st_size > 10_000


# A Gaussian about CENTRE, for which every view is known: b = exp(−|k − c|²/4σ²)/(2πσ²)^(3/4).
CENTRE, WIDTH = np.array([0.3, -0.2, 0.4]), 0.3


def normal(x, mean):
    return np.exp(-((x - mean) ** 2) / (2 * WIDTH**2)) / np.sqrt(2 * np.pi * WIDTH**2)


def density(k, eta, phi):
    across = k * np.sqrt(1 - eta**2)
    return (
        normal(across * np.cos(phi), CENTRE[0]) * normal(across * np.sin(phi), CENTRE[1]) * normal(k * eta, CENTRE[2])
    )


@pytest.fixture(scope="module")
def gaussian():
    k, waves, (eta, weights) = np.linspace(0, 2, 41)[1:], Waves(range(-14, 15), 14), np.polynomial.legendre.leggauss(20)
    phi = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    harmonics = sph_harm_y(waves.l[:, None, None], waves.m[:, None, None], np.arccos(eta)[:, None], phi)
    values = np.sqrt(density(k[:, None, None], eta[:, None], phi)) * weights[:, None] * (2 * np.pi / 40)
    return Amplitudes(k, np.tensordot(values, harmonics.conj(), ((1, 2), (1, 2))), waves)


def view(name, argument, found, more="", **overrides):
    made = problem(ALONG_Z + more, {"Spectrum:maxEnergy": "2", **overrides})
    return made.registry.get("spectrum view", name)(made, argument)(found)


def test_cuts(gaussian):
    by_phi, by_eta = view("cutPhi", "4", gaussian), view("cutEta", "", gaussian)
    k, eta, phi = np.ix_(*by_phi.rows.values(), by_phi.columns["Phi"])
    np.testing.assert_allclose(by_phi.values, density(k, eta, phi), atol=1e-7)
    k, phi, eta = np.ix_(*by_eta.rows.values(), by_eta.columns["Eta"])
    np.testing.assert_allclose(by_eta.values, density(k, eta, phi), atol=1e-7)


@pytest.mark.parametrize("basis", ["expIm", "cosSin"])
def test_columns_by_function_on_phi(basis, gaussian):
    found = view("cutPhi", "0", gaussian, AZIMUTHAL=basis)
    k, eta, phi = np.ix_(*found.rows.values(), np.linspace(0, 2 * np.pi, 40, endpoint=False))
    second = np.exp(-1j * phi) / np.sqrt(2 * np.pi) if basis == "expIm" else np.sin(phi) / np.sqrt(np.pi)
    expected = np.abs((np.sqrt(density(k, eta, phi)) * second).mean(-1) * 2 * np.pi) ** 2
    np.testing.assert_allclose(found.values[..., 1], expected, atol=1e-7)


def test_integrals_over_parts_of_the_sphere(gaussian):
    k, distance = gaussian.k, np.linalg.norm(CENTRE)
    theta, phi = np.degrees([np.arccos(CENTRE[2] / distance), np.arctan2(CENTRE[1], CENTRE[0])])
    rim = np.sqrt(k**2 + distance**2 - 2 * k * distance * np.cos(np.radians(40)))
    in_cone = (normal(k, distance) - normal(rim, 0)) / (k * distance)
    np.testing.assert_allclose(view("cone", f"{theta},{phi},40", gaussian).values, in_cone, atol=1e-7)
    rings = view("intPhi", "", gaussian)
    upper = simpson(rings.values[:, 50:], x=rings.rows["Eta"][50:])
    for argument in ("0,90", "0,pi/2"):
        np.testing.assert_allclose(view("zone", argument, gaussian).values, upper, atol=1e-5)
    np.testing.assert_allclose(view("cone", "0,0,90", gaussian).values, upper, atol=1e-5)


def test_cartesian_views(gaussian):
    line = view("kZ", "", gaussian)
    np.testing.assert_allclose(line.values, normal(line.rows["kZ"], CENTRE[2]), atol=5e-3)
    for number, name in enumerate("XYZ"):
        image, (first, second) = view(f"sum{name}", "", gaussian), np.delete(CENTRE, number)
        x, y = np.ix_(*image.rows.values())
        np.testing.assert_allclose(image.values, normal(x, first) * normal(y, second), atol=0.015)


def test_the_users_own_table(gaussian):
    head = "Plot_user: axis,points,lowerBound,upperBound,usage\n"
    found = view("user", "", gaussian, head + "Phi,7,0,3\nEta,5,-1,0.5\nkRn,2,0.5,1\n")
    phi, eta, k = np.ix_(*found.rows.values(), found.columns["kRn"])
    np.testing.assert_allclose(found.values, density(k, eta, phi), atol=1e-7)
    around = view("user", "", gaussian, head + "Phi,33,0,2*pi\n")
    assert np.trapezoid(around.values, around.rows["Phi"]) == pytest.approx(1, abs=1e-4)
    by_l = view("user", "", gaussian, head + "kRn\nEta\n")
    np.testing.assert_allclose(by_l.values, view("lPartial", "", gaussian).values, atol=1e-12)


def test_expectation_values(gaussian):
    operators = {
        "<1><Q><GridWeight*Q>": CENTRE[2],
        "2<sin(Q)><sqrt(1-Q*Q)><GridWeight*Q>": 2 * CENTRE[1],
        "<1><1><Q*Q*GridWeight>": CENTRE @ CENTRE + 3 * WIDTH**2,
        "<1><chi[0,1]><GridWeight>": 0.9087887803,  # the normal distribution at 4/3
        "(<1><d_(1-Q*Q)_d>+<d_1_d><1/(1-Q*Q)>)<GridWeight>": CENTRE @ CENTRE / (2 * WIDTH**2),
    }
    found = ExpectationValues(problem(ALONG_Z, {"Spectrum:expectationValues": ",".join(operators)}))(gaussian)
    assert found == pytest.approx(operators, abs=1e-4)


@pytest.mark.parametrize(
    ("item", "value", "message"),
    [
        ("plot", "cutEta[0]", "whole number of cuts"),
        ("plot", "cutPhi[2.5]", "whole number of cuts"),
        ("plot", "zone[90,10]", "thetaMin < thetaMax"),
        ("plot", "cone[10,20]", "halfAngle"),
        ("plot", "total[3]", "takes nothing"),
        ("plot", "user", "Plot_user"),
        ("expectationValues", "<<Z>>", "no shorthand"),
        ("expectationValues", "<1><1><1_d>", "no derivatives"),
    ],
)
def test_bad_requests_are_refused_before_the_run(item, value, message):
    with pytest.raises(InputError, match=message) as caught:
        prepare(problem(ALONG_Z, {f"Spectrum:{item}": value, "MS": "1"}))
    assert caught.value.where
