import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import gammainc

from tests.one_electron import pulses, stored
from tests.support import distance, problem, run, run_tutorial, summary, table
from trecx.core import InputError
from trecx.core.task import prepare
from trecx.plugins.gauges.directions import directions
from trecx.plugins.harmonics.force import PotentialGradient
from trecx.plugins.laser.field import LaserField

LINE = """
#define POTENTIAL Q*Q/2
Axis: name,nCoefficients,lower end,upper end,functions,order
 Z,64,-8,8,polynomial,16

Operator: hamiltonian=0.5<d_1_d>+<POTENTIAL>
Operator: interaction=iLaserAz[t]<1_d>
Dipole: acceleration,velocity,length
Harmonics: log2(Points)=9
TimePropagation: method=RK4
""" + pulses((2e14, 0.4, 0, 0))
SPACE = """
#define POTENTIAL <1><1><Q*Q/2>
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,9,,,cosSin
 Eta,5,-1,1,assocLegendre{Phi}
 Rn,24,0,6,polynomial,12

Operator: hamiltonian=1/2<<Laplacian>>+POTENTIAL
Operator: interaction=<<LaserVelocityZX>>
Dipole: acceleration,velocity,length
Harmonics: log2(Points)=9
TimePropagation: cutEnergy=300, accuracy=1e-7
""" + pulses((2e13, 0.4, 0, 0), (1e13, "0.4+pi/2", 90, 0))


def oscillator(text, times):
    """The exact r, v and a of r″ = −r − F, each with the components x, y, z."""
    laser = problem(text).shared(LaserField)

    def slope(t, y):
        return np.r_[y[3:], -y[:3] - laser(np.array([t]))[1][:, 0]]

    path = solve_ivp(slope, times[[0, -1]], np.zeros(6), "DOP853", times, rtol=1e-9, atol=1e-11).y
    return {"Len": path[:3], "Vel": path[3:], "Acc": -path[:3] - laser(times)[1]}


def check_against_oscillator(text, directory, sign, tolerance):
    times, values, names = stored(directory, "harmonics/time", "harmonics/dipoles", "harmonics/names")
    exact = oscillator(text, times)
    for name, column in zip(map(bytes.decode, names), values.T, strict=True):
        expected = exact[name[3:6]]["XYZ".index(name[-1])] * (1 if "Len" in name else sign)
        np.testing.assert_allclose(column, expected, atol=tolerance * np.abs(values).max(), err_msg=name)
    np.testing.assert_allclose(table(directory / "dipoles")[:, 1:], values, rtol=1e-9)
    return [name.decode() for name in names]


@pytest.mark.parametrize("gauge", ["iLaserAz[t]<1_d>", "LaserFz[t]<Q>", "<<MixedGaugeDipole:Rg=4>>"])
def test_dipoles_of_a_driven_oscillator_on_a_line(gauge, tmp_path):
    names = check_against_oscillator(LINE, run(LINE, tmp_path, {"Operator:interaction": gauge}), 1, 1e-5)
    assert names == ["DipAccZ", "DipVelZ", "DipLenZ"]


@pytest.mark.parametrize(
    ("gauge", "components"),
    [("LaserVelocityZX", "ZX"), ("MixedGaugeDipole:Rg=3", "ZYX"), ("LaserLengthRotatingFrame", "ZX")],
)
def test_dipoles_of_a_driven_oscillator_in_space(gauge, components, tmp_path):
    directory = run(SPACE, tmp_path, {"Operator:interaction": f"<<{gauge}>>"})
    names = check_against_oscillator(SPACE, directory, -1, 1e-3)
    assert names == [f"Dip{form}{name}" for form in ("Acc", "Vel", "Len") for name in components]


@pytest.mark.parametrize("sign", ["", "-"])
def test_the_sign_of_a_given_force_does_not_matter(sign, tmp_path):
    spectra = table(run(LINE, tmp_path, {"Dipole:acceleration": f"DipAccZ:<{sign}Q>"}) / "harmonics_expec")
    assert distance(spectra[:, 1], spectra[:, 3]) < 1e-4


def mean_gradient(text, potential, name, state):
    made = problem(text, {"POTENTIAL": potential})
    return PotentialGradient(made, directions(made)[name])(0.0, state)


def test_the_force_of_any_potential():
    made = problem(SPACE, {"POTENTIAL": "<1><1><Q*Q/2>+0.3<<Z>>-0.2<<X>>"})
    state = made.eigensolver(made.hamiltonian()).lowest(1)[0].vector(0, made.size)
    state /= np.linalg.norm(state)

    def force(potential, name="Z"):
        return mean_gradient(SPACE, potential, name, state)

    assert force("<1><1><Q*Q/2>") == pytest.approx(-0.3, abs=1e-5)
    assert force("0.5<<Parabolic>>", "X") == pytest.approx(0.2, abs=1e-4)
    assert force("<1><Q*Q><Q*Q>") == pytest.approx(-0.6, abs=1e-4)
    # Gauss's law: the charge of the displaced Gaussian that lies nearer to its centre than the nucleus does.
    offset = np.hypot(0.3, 0.2)
    coulomb = -0.3 * gammainc(1.5, offset**2) / offset**3
    for potential in ("(-1)<<Coulomb>>", "<1><1><-1/Q>", "<1><{}><-1/Rn>"):
        assert force(potential) == pytest.approx(coulomb, abs=1e-4), potential


def test_the_force_of_a_step():
    made = problem(LINE, {"POTENTIAL": "(Q-3)*(Q-3)/2"})
    state = made.eigensolver(made.hamiltonian()).lowest(1)[0].vector(0, made.size)
    force = mean_gradient(LINE, "2*chi[4,8]", "Z", state / np.linalg.norm(state))
    assert force == pytest.approx(2 * np.exp(-1) / np.sqrt(np.pi), rel=1e-5)


def test_the_three_forms_agree_and_end_at_the_cutoff(tmp_path):
    directory = run_tutorial("07HighHarmonicGeneration", tmp_path)
    order, acceleration, velocity, length = table(directory / "harmonics_expec").T
    omega, intensity = 0.0569542, 1e14 / 3.50944e16
    cutoff = (0.5 + 3.17 * intensity / (4 * omega**2)) / omega
    plateau = (order > 10) & (order < cutoff + 8)
    assert distance(velocity[plateau], acceleration[plateau]) < 1e-3
    assert distance(length[plateau], acceleration[plateau]) < 1e-2

    def level(first, last):
        return acceleration[(order > cutoff + first) & (order < cutoff + last)].mean()

    assert level(-2, 2) > 0.1 * level(-8, -2)
    assert level(9, 13) < 1e-3 * level(-2, 2)
    assert not summary(directory)["warnings"]


def test_absorption_earns_a_warning_for_the_length_form(tmp_path):
    directory = run_tutorial("07HighHarmonicGeneration", tmp_path, {"BOX": "20", "Laser:FWHM": "1 OptCyc"})
    assert "Use the acceleration form" in " ".join(summary(directory)["warnings"])


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"Dipole:acceleration": "DipAccX:<Q>"}, "DipAccZ at most once"),
        ({"Dipole:acceleration": "false", "Dipole:velocity": "false", "Dipole:length": "false"}, "at least one"),
        ({"Operator:hamiltonian": "<d_1_d>+<Q*Q>"}, "kinetic energy"),
        ({"Harmonics:log2(Points)": "4"}, "must be at least"),
    ],
)
def test_bad_requests_are_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        prepare(problem(LINE, overrides))


PLANE = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 FIRST,28,-5,5,polynomial,14
 SECOND,28,-5,5,polynomial,14

Operator: hamiltonian=0.5<<Laplacian>>+<Q*Q/2><1>+<{}><SECOND^2/2+0.1*(FIRST-SECOND)^2>
Dipole: acceleration,velocity,length
Harmonics: log2(Points)=9
TimePropagation: method=RK4, accuracy=1e-7
"""


@pytest.mark.parametrize(
    ("first", "second", "gauge"),
    [("X", "Z", "LaserVelocityZX"), ("X1", "X2", "LaserVelocityZX"), ("X1", "X2", "MixedGaugeDipole:Rg=0")],
)
def test_the_forms_agree_on_two_axes(first, second, gauge, tmp_path):
    laser = pulses((2e13, 0.4, 30 * (first == "X"), 0))
    text = laser + PLANE.replace("FIRST", first).replace("SECOND", second) + f"Operator: interaction=<<{gauge}>>\n"
    acceleration, velocity, length = np.split(table(run(text, tmp_path) / "harmonics_expec")[:, 1:], 3, 1)
    assert distance(acceleration, length) < 1e-3
    assert distance(velocity, length) < 1e-3


def test_the_spectrum_reaches_its_promised_end_however_long_the_steps_could_be(tmp_path):
    directory = run_tutorial("07HighHarmonicGeneration", tmp_path, {"BOX": "40"})
    quiver = 1e14 / 3.50944e16 / (45.56335 / 800) ** 2 / 4
    assert 2 + 10 * quiver <= stored(directory, "harmonics/omega")[0][-1] < 2.1 + 10 * quiver
