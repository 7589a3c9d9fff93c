"""Each way in which a run can mislead earns one warning, and a sound run none."""

import re

import numpy as np
import pytest
from support import problem, rerun, run, summary, table

from trecx.core import RunError
from trecx.core.task import prepare

HYDROGEN = """
#define BOX 20
#define WAVES 4
#define TAIL trunc[10,20]
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,1
 Eta,WAVES
 Rn,40,0,BOX,polynomial,20
 Rn,15,BOX,Infty,polExp[0.5]
Absorption: axis=Rn, theta=0.3, upper=BOX
Operator: hamiltonian=0.5<<Laplacian>>-<1><1><TAIL/Q>, interaction=iLaserAz[t]<<D/DZ>>
Laser: shape=cos2, I(W/cm2)=1e12, FWHM=4 OptCyc, ePhoton=1
TimePropagation: method=RK4, cutEnergy=100
"""
SPECTRUM = "Spectrum: radialPoints=80, iSurff=true, plot=total\n"
LINE = """
Axis: name,nCoefficients,lower end,upper end,order
 X,60,-20,20,10
Operator: hamiltonian=0.5<d_1_d>-<1/sqrt(Q*Q+2)>, interaction=iLaserAz[t]<1_d>
"""


@pytest.fixture(autouse=True)
def _empty_pictures(monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda self, path, format: path.write_bytes(b""))


def warned(directory, pattern):
    warnings = summary(directory)["warnings"]
    assert (directory / "WARNINGS").read_text(encoding="utf-8") == "".join(f"  1: {text}\n" for text in warnings)
    return sum(bool(re.search(pattern, text)) for text in warnings) == 1


def test_a_sound_run_and_what_its_grid_can_miss(tmp_path):
    directory = run(HYDROGEN + SPECTRUM, tmp_path)
    found = summary(directory)
    assert found["warnings"] == []
    # One photon: the exact cross section of hydrogen at ω = 1, times the pulse's photons per area.
    cross_section = 2**9 * np.pi**2 / (3 * 137.036) / 16 * np.exp(-np.pi) / (1 - np.exp(-2 * np.pi))
    photons = 137.036 / (8 * np.pi) * 1e12 / 3.50944e16 * 0.75 * 8 * np.pi
    assert found["ionised"] == pytest.approx(cross_section * photons, rel=0.05)
    assert found["ionised"] == pytest.approx(found["spectrum_integral"], rel=0.002)
    assert found["ground"] == pytest.approx(found["survival"], abs=1e-8)
    assert found["ground"] + found["excited"] + found["ionised"] == pytest.approx(1, abs=1e-12)
    assert "1 - ground - excited" in (directory / "outf").read_text(encoding="utf-8")
    for items, pattern in [
        ({"maxEnergy": "0.5"}, "not small at its upper edge.*-Emax=1;"),
        ({"maxEnergy": "0.1"}, "ionised fraction is"),
        ({"minEnergy": "0.5"}, "not small at its lower edge"),
        ({"radialPoints": "12"}, "too coarse.*-nR=48"),
        ({"iSurff": "false"}, "had not passed the surface.*iSurff=true"),
    ]:
        usual = {"maxEnergy": "", "minEnergy": "", "radialPoints": "80", "iSurff": "true"}
        rerun(directory, {f"Spectrum:{name}": text for name, text in (usual | items).items()})
        assert warned(directory, pattern), items
        assert len(summary(directory)["warnings"]) == 1


def test_a_coulomb_tail_spoils_slow_electrons(tmp_path):
    slow = {"TAIL": "1", "Laser:ePhoton": "0.5", "Spectrum:maxEnergy": "0.6"}
    assert warned(run(HYDROGEN + SPECTRUM, tmp_path, slow), "outside the surface at 20. waves=Coulomb")


def test_resonant_excitation_is_not_ionisation(tmp_path):
    """First order: |⟨2p|z|1s⟩ F₀ T/2|², with the exact dipole 128√2/243."""
    directory = run(HYDROGEN + "Occupation: states=0:3", tmp_path, {
        "Laser:ePhoton": "0.375", "Laser:FWHM": "150", "Laser:I(W/cm2)": "1e-8 au", "TimePropagation:end": "200"
    })  # fmt: skip
    found, populations = summary(directory), table(directory / "occupations")
    assert found["excited"] == pytest.approx((128 * 2**0.5 / 243 * 1e-4 * 75) ** 2, rel=0.03)
    assert found["ionised"] < 1e-3 * found["excited"]
    (p_state,) = populations[populations[:, 4] == 1]
    assert p_state[1] == pytest.approx(-0.125, abs=1e-3)
    assert p_state[5] == pytest.approx(found["excited"], rel=0.01)
    expec = table(directory / "expec")
    assert expec[:, 4:].min() >= 0
    np.testing.assert_allclose(expec[-3:, 4 + int(p_state[0])], p_state[5], rtol=1e-4)


def test_a_box_inside_the_quiver_amplitude_is_told_before_running():
    strong = {"Laser:ePhoton": "0.057", "Laser:I(W/cm2)": "0.01 au", "Laser:FWHM": "10 OptCyc"}
    made = problem(HYDROGEN, strong)
    prepare(made)
    (warning,) = made.report.warnings
    assert float(re.search(r"quiver amplitude (\S+)", warning)[1]) == pytest.approx(0.1 / 0.057**2, rel=0.01)
    assert warning.endswith("Rn to about 50.")
    made = problem(HYDROGEN, strong | {"BOX": "50", "TAIL": "1"})
    prepare(made)
    assert not made.report.warnings


def test_too_few_partial_waves(tmp_path):
    assert warned(run(HYDROGEN, tmp_path, {"WAVES": "2", "Laser:I(W/cm2)": "1e16"}), "partial waves.*l = 1")
    sideways = {"Axis:nCoefficients[1]": "3", "Operator:interaction": "iLaserAx[t]<<D/DX>>", "Laser:polarAngle": "90"}
    assert warned(
        run(HYDROGEN + SPECTRUM, tmp_path, sideways | {"Laser:I(W/cm2)": "1e14"}), r"partial waves.*\|m\| = 1"
    )


def test_a_wall_reflects(tmp_path):
    directory = run(LINE + "Laser: shape=cos2, I(W/cm2)=1e14, FWHM=30, ePhoton=1", tmp_path)
    assert warned(directory, "no absorber and reflects")


def test_a_growing_norm_stops_the_run(tmp_path):
    with pytest.raises(RunError, match=r"(norm has grown|diverged).*[sS]tep smaller"):
        run(HYDROGEN, tmp_path, {"TimePropagation:fixStep": "0.04"})
    assert summary(tmp_path / "case/0000")["status"] == "failed"
    assert "Stopped: " in (tmp_path / "case/0000/outf").read_text(encoding="utf-8")
    with pytest.raises(RunError, match="norm has grown.*Hermitian"):
        run(LINE + "TimePropagation: end=9", tmp_path, {"Operator:hamiltonian": "0.5<d_1_d>+<Q*Q>+0.01*i<1>"})


def test_a_wave_amplified_in_the_absorber_stops_the_run_and_the_advice_helps(tmp_path):
    text = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 X,20,-Infty,-20,polExp[0.5]
 X,112,-20,20,polynomial,14
 X,20,20,Infty,polExp[0.5]
Absorption: axis=X, theta=0.3, upper=20
Operator: hamiltonian=0.5<d_1_d>-<1/sqrt(Q*Q+2)>, interaction=iLaserAz[t]<1_d>
Laser: shape=cos2, I(W/cm2)=0.09 au, FWHM=1 OptCyc, ePhoton=0.1
TimePropagation: fixStep=0.008, cutEnergy=100
"""
    with pytest.raises(RunError, match="norm has grown.*lower Absorption:theta to a quarter"):
        run(text, tmp_path)
    directory = run(text, tmp_path, {"Absorption:theta": "0.075"})
    assert not any("norm has grown" in warning for warning in summary(directory)["warnings"])


def test_without_a_field_nothing_is_ionised_and_expec_is_whole(tmp_path):
    text = re.sub("(Laser:|, interaction=).*", "", HYDROGEN)
    directory = run(text + "TimePropagation: end=205, print=10, fixStep=0.02", tmp_path)
    found, lines = summary(directory), (directory / "expec").read_text().splitlines()
    assert abs(found["absorbed"]) < 1e-11
    assert found["ionised"] < 1e-11
    assert found["warnings"] == []
    np.testing.assert_allclose(table(directory / "expec")[:, 0], [*range(0, 201, 10), 205])
    assert lines[1] == "# H0"
    assert len(lines[2].split()) == 5


def test_damping_by_long_steps_is_not_taken_for_absorption(tmp_path):
    coherent = {"Operator:initial": "0.5<d_1_d>+0.5<(Q-2)^2>", "Operator:hamiltonian": "0.5<d_1_d>+0.5<Q*Q>"}
    text = LINE.replace("60,-20,20,10", "40,-10,10,40").replace(", interaction=iLaserAz[t]<1_d>", "")
    text += "TimePropagation: end=200, fixStep=0.1, cutEnergy=20"
    assert warned(run(text, tmp_path, coherent), "error of the time steps, not ionisation. Make fixStep smaller")
    leaking = coherent | {"Operator:hamiltonian": "0.5<d_1_d>+0.5<Q*Q>-0.001*i<1>"}
    assert not summary(run(text, tmp_path, leaking))["warnings"]
