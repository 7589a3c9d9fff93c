"""Single emission into Coulomb waves."""

import pytest
from support import distance, levels, problem, rerun, run, summary
from two_electrons import COUPLING, lines, spheres, stored

from trecx.core.task import prepare

HELIUM = "Operator: hamiltonian=1/2<<Laplacian>>-2<<Coulomb>>+[[eeInt6DHelium]]\n"
TAIL = "Operator: repulsionTail=true\n"
PULSE = """Operator: interaction=iLaserAz[t]<<D/DZ>>
Laser: shape,I(W/cm2),FWHM,ePhoton
 cos2,1e12,1 OptCyc,1.1

TimePropagation: cutEnergy=30, fixStep=0.03
Spectrum: radialPoints=12, maxEnergy=0.6, symmetry12=true, iSurff=true, waves=Coulomb
"""


def ground_channel(directory):
    return stored(directory, "spectrum/single")["dPdE"][0]


def test_independent_electrons_in_a_field_that_drives_the_ion(tmp_path):
    atom = "(0.5<d_1_d>-<1/sqrt(Q*Q+1)>)"
    common = "Laser: shape,I(W/cm2),FWHM,ePhoton\n cos4,1e15,1.5 OptCyc,0.4\n\n"
    common += "TimePropagation: cutEnergy=25, fixStep=0.04\n"
    common += "Spectrum: radialPoints=16, maxEnergy=1.5, iSurff=true, waves=Coulomb\n"
    one = run(f"{lines([''])}Operator: hamiltonian={atom}, interaction=iLaserAz[t]<1_d>\n{common}", tmp_path)
    two = run(f"{lines()}Operator: hamiltonian={atom}<1>+<1>{atom}\n{COUPLING}{common}", tmp_path)
    expected = 2 * summary(one)["survival"] * stored(one, "spectrum")["dPdE"]
    assert summary(one)["survival"] < 0.9
    assert distance(ground_channel(two), expected) < 0.005
    assert distance(stored(rerun(one, {"Spectrum:waves": "Volkov"}), "spectrum")["dPdE"], expected) > 0.1


def test_the_spectrum_of_helium_does_not_depend_on_the_radius(tmp_path):
    near, far = (run(spheres(waves=2, box=3 * n, inner=8 * n) + HELIUM + TAIL + PULSE, tmp_path) for n in (3, 5))
    assert "Coulomb waves of charge 1;" in (near / "outf").read_text(encoding="utf-8")
    assert distance(ground_channel(near), ground_channel(far)) < 0.01
    assert distance(ground_channel(rerun(near, {"Spectrum:waves": "Volkov"})), ground_channel(far)) > 0.05


def test_the_tail_of_the_repulsion_binds_a_state_beyond_the_box():
    """2³S of the l = 0 model is at −2.17426480 (Draeger et al., PRA 50, 3793), and its outer electron at r = 5."""
    text = spheres(waves=1, box=4, inner=24, outer=24) + HELIUM + "Eigen: spin=triplet\n"
    assert levels(text + TAIL, 1)[0] == pytest.approx(-2.17426480, abs=2e-5)
    assert abs(levels(text, 1)[0] + 2.17426480) > 0.05


def test_a_repulsion_that_ends_at_the_surface_is_a_warning():
    made = problem(spheres(waves=2) + HELIUM + PULSE)
    prepare(made)
    assert any("repulsionTail=true" in text for text in made.report.warnings)
