import numpy as np
import pytest

from tests.one_electron import ATOM, amplitudes, deviation, pulses, stored
from tests.support import problem, run, summary
from trecx.core import InputError
from trecx.core.task import prepare
from trecx.plugins.gauges.antiderivative import Antiderivative

ELLIPTIC = pulses((1e15, 0.4, 0, 0), (5e14, "0.4+pi/2", 90, 0)) + ATOM.replace("LS 6", "LS 7").replace("MS 11", "MS 13")
LINEAR = pulses((1e15, 0.4, 0, 0)) + ATOM.replace("MS 11", "MS 1")
LINE = pulses((1e15, 0.4, 0, 0)) + (
    """
Axis: name,nCoefficients,lower end,upper end,functions,order
 X,16,-Infty,-12,polExp[1]
 X,56,-12,12,polynomial,14
 X,16,12,Infty,polExp[1]

Absorption: kind,axis,theta,upper
 ECS,X,0.4,12

Operator: hamiltonian=0.5<d_1_d>-<trunc[6,12]/sqrt(Q*Q+2)>
Operator: interaction=iLaserAz[t]<1_d>
Spectrum: radialPoints=30, maxEnergy=1.8, iSurff=true
TimePropagation: method=RK4
"""
)


def with_interaction(text, folder, interaction, **more):
    return run(text, folder, {"Operator:interaction": interaction, **more})


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return amplitudes(run(ELLIPTIC, tmp_path_factory.mktemp("velocity")))


@pytest.mark.parametrize(
    "name",
    [
        "LaserLengthZX",
        "MixedGaugeDipole:Rg=5",
        "MixedGaugeDipole:Rg=10",
        "LaserVelocityRotatingFrame",
        "LaserLengthRotatingFrame",
    ],
)
def test_all_gauges_and_frames_give_one_complex_spectrum(name, reference, tmp_path):
    basis = "cosSin" if "Length" in name else "expIm"
    directory = with_interaction(ELLIPTIC, tmp_path, f"<<{name}>>", AZIMUTHAL=basis)
    assert deviation(amplitudes(directory), reference) < 5e-4  # so 1e-3 in |b|²
    assert not summary(directory)["warnings"]


def test_any_spelling_of_a_gauge_is_recognised(tmp_path):
    reference = amplitudes(with_interaction(LINEAR, tmp_path, "<<LaserVelocityZX>>"))
    halfway = "0.5*iLaserAz[t]<<D/DZ>>+0.5*LaserFz[t]<1><Q><Q>-3/8*LaserAsq[t]<<Overlap>>"
    assert deviation(amplitudes(with_interaction(LINEAR, tmp_path, halfway)), reference) < 1e-4
    # Without −A²/2 only the phase of the whole changes.
    bare = amplitudes(with_interaction(LINEAR, tmp_path, "LaserFz[t]<<Z>>", **{"Operator:surfaceGauge": "length"}))
    np.testing.assert_allclose(bare.density, reference.density, atol=1e-4 * reference.density.max())


def test_gauges_agree_on_a_line(tmp_path):
    (reference,) = stored(run(LINE, tmp_path), "spectrum/amplitudes")
    for name in ("LaserVelocityZX", "LaserLengthZX", "MixedGaugeDipole:Rg=6", "MixedGaugeDipole:Rg=12"):
        (values,) = stored(with_interaction(LINE, tmp_path, f"<<{name}>>"), "spectrum/amplitudes")
        assert np.linalg.norm(values - reference) < 1e-4 * np.linalg.norm(reference), name


def test_rg_is_a_constant():
    assert problem(LINEAR, {"Operator:interaction": "<<MixedGaugeDipole:Rg=2*2.5>>"}).settings.number("Rg") == 5


@pytest.mark.parametrize(
    ("text", "interaction", "more", "message"),
    [
        (LINEAR, "<<MixedGaugeDipole:Rg=7>>", {}, "element boundary of Rn, such as 5"),
        (LINEAR, "<<MixedGaugeDipole:Rg=20>>", {}, "scaling radius"),
        (LINEAR, "<<MixedGaugeDipole>>", {}, "with its radius"),
        (LINEAR, "<<LaserLengthZX>>", {"Operator:surfaceGauge": "velocity"}, "not in velocity gauge"),
        (LINEAR, "LaserFz[t]<1><Q><Q*Q>", {}, "outside the surface"),
        (LINEAR, "<<LaserVelocityRotatingFrame>>", {"MS": "5"}, "cannot follow"),
        (ELLIPTIC, "<<LaserVelocityRotatingFrame>>", {"MS": "1"}, "cannot follow"),
        (ELLIPTIC.replace("-<1><1><trunc", "-<1><1+Q/99><trunc"), "<<LaserLengthRotatingFrame>>", {}, "would turn"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_would_be_wrong_is_refused(text, interaction, more, message):
    with pytest.raises(InputError, match=message):
        prepare(problem(text, {"Operator:interaction": interaction, **more}))


@pytest.mark.parametrize(
    ("interaction", "more", "message"),
    [
        ("<<LaserVelocityRotatingFrame>>", {"Laser:I(W/cm2)[2]": "1e12"}, "faster than the carrier"),
        ("<<LaserVelocityRotatingFrame>>", {"Initial:state": "3"}, "refers to the rotating frame"),
        ("LaserFz[t]<1><Q><Q*Q>+LaserFx[t]<<X>>", {"Operator:surfaceGauge": "length"}, "no known form"),
    ],
)
def test_doubtful_cases_earn_a_warning(interaction, more, message):
    made = problem(ELLIPTIC, {"Operator:interaction": interaction, "MS": "5", "LS": "3", **more})
    prepare(made)
    assert any(message in warning for warning in made.report.warnings)


def test_antiderivative_resolves_a_spike():
    integral = Antiderivative(lambda t: (1e-3 / (t * t + 1e-6))[:, None], np.array([-1.0, 0.7, 2.0]))
    times = np.array([-5, -0.3, 1e-3, 1.0, 7.0])
    exact = np.arctan(1e3 * np.clip(times, -1, 2)) - np.arctan(2e3)
    np.testing.assert_allclose(integral(times)[:, 0], exact, atol=1e-9)
