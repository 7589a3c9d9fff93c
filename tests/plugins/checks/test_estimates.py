"""For each cause of error: a spoiled run is told the cause and about the true size, and a sound one is quiet."""

import numpy as np
import pytest
from scipy.integrate import quad
from support import rerun, run, summary

from trecx.runs import Result

HYDROGEN = """
#define WAVES 3
#define ORDER 16
#define OUTER 20
#define TAIL 1
Axis: name,order,nElem,lower end,upper end,functions
 Phi,1
 Eta,WAVES
 Rn,ORDER,4,0,24,polynomial
 Rn,OUTER,,24,Infty,polExp[0.7]
Absorption: axis=Rn, theta=0.3, upper=24
Operator: hamiltonian=0.5<<Laplacian>>-<1><1><TAIL/Q>, interaction=iLaserAz[t]<<D/DZ>>
Laser: shape=cos2, I(W/cm2)=1e11, FWHM=4 OptCyc, ePhoton=1
"""
SPECTRUM = "Spectrum: radialPoints=120, maxEnergy=1.3, iSurff=true, plot=total\n"
# Three photons, with peaks for two more.
ATI = (
    HYDROGEN.replace("TAIL 1", "TAIL trunc[18,24]").replace("WAVES 3", "WAVES 11").replace("OUTER 20", "OUTER 30")
    .replace("1e11, FWHM=4 OptCyc, ePhoton=1", "1e14, FWHM=2 OptCyc, ePhoton=0.228") + SPECTRUM
)  # fmt: skip
LEVELS = """
Axis: name,order,nElem,lower end,upper end
 Phi,1
 Eta,1
 Rn,12,4,0,40
Operator: hamiltonian=0.5<<Laplacian>>-<<Coulomb>>
Eigen: select=SmallReal[2]
"""


@pytest.fixture(autouse=True)
def _empty_pictures(monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda self, path, format: path.write_bytes(b""))


def one_photon_yield(omega, cycles=4, intensity=1e11):
    """From hydrogen's exact cross section, and the spectrum of the pulse above the threshold."""
    half = 2 * np.pi * cycles / omega
    t = np.linspace(-half, half, 4001)
    potential = np.sqrt(intensity / 3.50944e16) / omega * np.cos(np.pi * t / half / 2) ** 2 * np.sin(omega * t)

    def density(w):
        k = np.sqrt(2 * w - 1)
        sigma = 2**9 * np.pi**2 / 3 / (2 * w) ** 4 * np.exp(-4 * np.arctan(k) / k) / (1 - np.exp(-2 * np.pi / k))
        return sigma * w * np.trapezoid(potential * np.sin(w * t), t) ** 2 / (4 * np.pi**2)

    return quad(density, max(0.5, omega - 20 / half), omega + 20 / half, limit=200)[0]


def blamed(directory, quantity, cause, words, true_error=None):
    """The cause is the largest, the one warning of it has these words, and its size is right to a factor of 3."""
    found = summary(directory)
    causes = found["errors"][quantity]["causes"]
    assert max(causes, key=causes.get) == cause
    assert sum(words in text for text in found["warnings"]) == 1
    assert true_error is None or true_error / 3 < causes[cause] < 3 * true_error


def worst_range(directory, reference, width):
    energy, exact = Result(reference)["spectrum/k"] ** 2 / 2, Result(reference)["spectrum/dPdE"]
    lowers = np.linspace(0, energy[-1] - width, 50)[:, None]
    ranges = ((energy > lowers) & (energy < lowers + width)) * np.gradient(energy)
    found = Result(directory)["spectrum/dPdE"]
    return (ranges @ np.abs(found - exact) / (ranges @ found)).max()


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    directory = run(ATI, tmp_path_factory.mktemp("sound"))
    assert summary(directory)["warnings"] == []
    return directory


def test_two_partial_waves_suffice_for_one_photon(tmp_path):
    found = summary(run(HYDROGEN, tmp_path, {"WAVES": "2"}))
    assert found["ionised"] == pytest.approx(one_photon_yield(1), rel=1e-3)
    assert found["warnings"] == []
    entry = found["errors"]["yield"]
    assert entry["total"] == pytest.approx(sum(entry["causes"].values())) and entry["total"] < 1e-3
    assert entry["causes"].keys() == {"partial waves", "order", "absorber", "step", "noise", "Rydberg states"}
    assert entry["not_estimated"] == []


def test_a_fast_electron_needs_a_higher_order(tmp_path):
    fast = {"Laser:ePhoton": "3", "ORDER": "10"}
    directory = run(HYDROGEN, tmp_path, fast)
    blamed(directory, "yield", "order", "order of the el", abs(one_photon_yield(3) / summary(directory)["ionised"] - 1))
    found = summary(run(HYDROGEN, tmp_path, fast | {"ORDER": "20"}))
    assert found["ionised"] == pytest.approx(one_photon_yield(3), rel=2e-3) and found["warnings"] == []


def test_a_spectrum_that_the_order_has_ruined_does_not_blame_its_grid(tmp_path):
    directory = run(HYDROGEN + SPECTRUM, tmp_path, {"Laser:ePhoton": "9", "ORDER": "10", "Spectrum:maxEnergy": "18"})
    blamed(directory, "spectrum", "order", "order of the elements")
    assert not any("-nR" in text or "-Emax" in text for text in summary(directory)["warnings"])


@pytest.mark.parametrize(
    ("overrides", "cause", "words"),
    [
        ({"WAVES": "6"}, "partial waves", "too few partial waves"),
        ({"Absorption:theta": "0.1", "OUTER": "20"}, "absorber", "raise Absorption:theta"),
        ({"Spectrum:iSurff": "false", "TimePropagation:end": "250"}, "end time", "iSurff=true"),
        ({"TimePropagation:method": "IMEX", "TimePropagation:fixStep": "1.2"}, "step", "Make fixStep smaller"),
    ],
)
def test_a_part_of_a_spectrum_is_wrong_although_the_yield_is_right(sound, tmp_path, overrides, cause, words):
    directory = run(ATI, tmp_path, overrides)
    assert summary(directory)["ionised"] == pytest.approx(summary(sound)["ionised"], rel=0.01)
    assert summary(directory)["errors"]["yield"]["total"] < 0.02
    blamed(directory, "spectrum", cause, words, worst_range(directory, sound, 0.228))


def test_coarse_steps_change_the_yield(sound, tmp_path):
    stepping = {"TimePropagation:method": "CrankNicolson", "TimePropagation:fixStep": "0.5", "WAVES": "6"}
    directory = run(ATI.removesuffix(SPECTRUM), tmp_path, stepping)
    blamed(directory, "yield", "step", "time steps", summary(directory)["ionised"] / summary(sound)["ionised"] - 1)


def test_a_low_cut_passes_for_ionisation(tmp_path):
    weak = {"Laser:ePhoton": "0.3", "Laser:I(W/cm2)": "1e12"}
    right = summary(run(HYDROGEN, tmp_path, weak))["ionised"]
    directory = run(HYDROGEN, tmp_path, weak | {"TimePropagation:cutEnergy": "10"})
    blamed(directory, "yield", "cut", "Raise TimePropagation:cutEnergy", abs(right / summary(directory)["ionised"] - 1))


def test_volkov_waves_miss_a_coulomb_tail(tmp_path):
    directory = run(HYDROGEN + SPECTRUM, tmp_path, {"Laser:ePhoton": "0.7", "Spectrum:maxEnergy": "0.6"})
    exact = run(HYDROGEN + SPECTRUM, tmp_path, {"Laser:ePhoton": "0.7", "Spectrum:maxEnergy": "0.6"})
    rerun(exact, {"Spectrum:waves": "Coulomb"})
    blamed(directory, "spectrum", "potential tail", "waves=Coulomb", worst_range(directory, exact, 0.59))
    assert summary(exact)["warnings"] == []


def test_a_pulse_that_is_cut(tmp_path):
    directory = run(HYDROGEN, tmp_path, {"TimePropagation:begin": "0"})
    blamed(directory, "yield", "pulse cut", "begins at t = 0", one_photon_yield(1) / summary(directory)["ionised"] - 1)
    assert "ionised" not in summary(run(HYDROGEN, tmp_path, {"TimePropagation:end": "0"}))  # where A is 0


def test_a_yield_below_the_rounding_errors(tmp_path):
    directory = run(HYDROGEN, tmp_path, {"Laser:I(W/cm2)": "10"})
    blamed(directory, "yield", "noise", "floor of")
    found = summary(directory)
    assert found["ground"] + found["excited"] + found["ionised"] == pytest.approx(1, abs=1e-15)
    assert abs(found["ionised"] - one_photon_yield(1, intensity=10)) < 3 * found["errors"]["yield"]["total"] * abs(
        found["ionised"]
    )


@pytest.mark.parametrize(("cycles", "tolerance"), [(3, 0.01), (40, 0.03)])
def test_rydberg_states_are_not_ionised(tmp_path, cycles, tolerance):
    """At the threshold, half of what leaves the ground state stays bound."""
    threshold = {"Laser:ePhoton": "0.5", "Laser:FWHM": f"{cycles} OptCyc", "WAVES": "2"}
    found = summary(run(HYDROGEN, tmp_path, threshold))
    error = abs(found["ionised"] / one_photon_yield(0.5, cycles) - 1)
    assert error < min(tolerance, 2 * found["errors"]["yield"]["total"])


def test_a_term_that_is_not_hermitian_is_named_and_an_absorbing_one_is_not(tmp_path):
    found = summary(run(HYDROGEN, tmp_path, {"Operator:interaction": "LaserAsqHalf[t]<1><1><1>+i*iLaserAz[t]<<D/DZ>>"}))
    assert found["warnings"][0].startswith("i*iLaserAz[t]<<D/DZ>> in Operator:interaction is not Hermitian")
    assert "ionised" not in found
    absorbing = "0.5<<Laplacian>>-<<Coulomb>>-0.001*i<1><1><chi[18,24]*(Q-18)^2>"
    found = summary(run(HYDROGEN, tmp_path, {"Operator:hamiltonian": absorbing}))
    assert found["ionised"] == pytest.approx(one_photon_yield(1), rel=1e-3) and found["warnings"] == []


def test_eigenvalues(tmp_path):
    assert summary(run(LEVELS, tmp_path))["warnings"] == []
    for overrides, cause, state in [({"Axis:upper end[3]": "10"}, "box", 1), ({"Axis:order[3]": "5"}, "order", 0)]:
        directory = run(LEVELS, tmp_path, overrides)
        error = abs(Result(directory)["eigen/values"][state].real * 2 * (state + 1) ** 2 + 1)
        blamed(directory, f"energy {state}", cause, f"the {cause}", error)


def test_what_is_not_estimated_is_listed(tmp_path):
    text = """
Axis: name,nCoefficients,lower end,upper end,order
 X,20,-6,6,20
 Y,20,-6,6,20
Operator: hamiltonian=0.5<<Laplacian>>+0.5<Q*Q><1>+0.5<1><Q*Q>, interaction=LaserFz[t]<Q><1>
Laser: shape=cos2, I(W/cm2)=1e12, FWHM=3, ePhoton=1
"""
    assert summary(run(text, tmp_path))["errors"] == {
        "depletion": {"total": None, "causes": {}, "not_estimated": ["order", "step"]}
    }
