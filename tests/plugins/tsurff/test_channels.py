"""Spectra by channel of a Vec axis, against those of each channel alone and against the conservation of probability."""

import numpy as np
import pytest
from one_electron import stored
from scipy.integrate import solve_ivp
from support import problem, run, summary, table

from trecx.core import InputError
from trecx.core.task import prepare
from trecx.plugins.laser.api import LaserField

SPACE = """
Axis: name,nCoefficients,lower end,upper end,functions,order
{vec} Phi,1
 Eta,3,-1,1,assocLegendre{{Phi}}
 Rn,45,0,15,polynomial,15
 Rn,25,15,Infty,polExp[0.4]

Absorption: kind,axis,theta,upper
 ECS,Rn,0.4,15

Laser: shape,I(W/cm2),FWHM,ePhoton
 cos4,1e13,4 OptCyc,1.4

Spectrum: radialPoints=120, maxEnergy=2, iSurff=true, plot=lPartial, waves=Coulomb
TimePropagation: accuracy=1e-9
"""
ONE = SPACE.format(vec="") + "Operator: hamiltonian=1/2<<Laplacian>>-<<Coulomb>>, interaction=iLaserAz[t]<<D/DZ>>\n"
TWO = SPACE.format(vec=" Vec,2\n") + "Operator: interaction=iLaserAz[t]<1><<D/DZ>>\n"
TWO += "Operator: hamiltonian=<1>(1/2<<Laplacian>>-<<Coulomb>>)\n"
KINETIC = "<1>(1/2<<Laplacian>>)"
COUPLED = f"{KINETIC}-<diagonal[1+Q/2]><<Coulomb>>+<diagonal[0.4*Q-0.2]><1><1><1>+(<0,1>+<1,0>)<1><1><0.4*exp(-Q)>"
LINE = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Vec,2
 X,20,-Infty,-15,polExp[0.5]
 X,80,-15,15,polynomial,20
 X,20,15,Infty,polExp[0.5]

Absorption: kind,axis,theta,lower,upper
 ECS,X,0.4,-15,15

Operator: hamiltonian=<1>(1/2<<Laplacian>>-<exp(-Q*Q)>)+0.3<1,1><1>+(<0,1>+<1,0>)<0.2*exp(-Q*Q)>
Operator: interaction=iLaserAz[t]<1><1_d>
Laser: shape,I(W/cm2),FWHM,ePhoton
 cos4,1e13,4 OptCyc,1.3

Spectrum: radialPoints=120, maxEnergy=2.2, iSurff=true
"""


def test_a_constant_in_the_potential_changes_no_electron(tmp_path):
    shifted = {"Operator:hamiltonian": "1/2<<Laplacian>>-<<Coulomb>>-0.7<1><1><1>"}
    plain, lowered = (run(ONE, tmp_path, changes) for changes in ({}, shifted))
    np.testing.assert_allclose(*(stored(one, "spectrum/dPdE")[0] for one in (plain, lowered)), rtol=1e-5, atol=1e-12)
    assert summary(lowered)["ionised"] == pytest.approx(summary(plain)["ionised"], rel=1e-5)


def test_coupled_channels_hold_all_that_was_ionised_each_at_its_energy(tmp_path):
    weighted = {
        "Spectrum:expectationValues": "'<Q><1><1><GridWeight>'",
        "Laser:ePhoton": "2",
        "Spectrum:maxEnergy": "3",
    }
    directory = run(TWO, tmp_path, {"Operator:hamiltonian": COUPLED} | weighted)
    found = summary(directory)
    k, densities, thresholds = stored(directory, "spectrum/k", "spectrum/channel_dPdE", "spectrum/thresholds")
    assert found["tail_charge"] == [1, 1.5] and thresholds == pytest.approx([-0.2, 0.2])
    assert min(found["channel_yields"]) > 0.02 * found["ionised"]
    assert sum(found["channel_yields"]) == pytest.approx(found["ionised"], rel=3e-3)
    assert list(found["spectrum_expectation_values"].values()) == pytest.approx(found["channel_yields"][1:])
    assert k[densities.argmax(1)] ** 2 / 2 == pytest.approx(found["initial_energy"] + 2 - thresholds, abs=0.1)
    parts = [table(directory / f"spec_lPartial_channel{number}")[:, 1:] for number in (0, 1)]
    np.testing.assert_allclose(sum(parts), table(directory / "spec_lPartial")[:, 1:], rtol=1e-6)
    np.testing.assert_allclose(parts[1].sum(1) * k, densities[1], rtol=1e-3, atol=1e-12)


@pytest.mark.parametrize("interaction", ["iLaserAz[t]<1><1_d>", "<1><<MixedGaugeDipole:Rg=7.5>>"])
def test_channels_on_a_line(tmp_path, interaction):
    directory = run(LINE, tmp_path, {"Operator:interaction": interaction})
    found, (k, densities) = summary(directory), stored(directory, "spectrum/k", "spectrum/channel_dPdE")
    assert sum(found["channel_yields"]) == pytest.approx(found["ionised"], rel=3e-3) and not found["warnings"]
    assert np.diff(k[densities.argmax(1)] ** 2 / 2) == pytest.approx(-0.3, abs=0.05)


@pytest.mark.parametrize("gauge", ["iLaserAz[t]<1><<D/DZ>>", "<1><<MixedGaugeDipole:Rg=15>>"])
def test_an_ion_that_the_field_drives_shares_out_the_spectrum_of_its_electron(tmp_path, gauge):
    """Ion and electron do not interact, so a channel has the electron's spectrum times the ion's final population."""
    ion = {"Operator:hamiltonian": "<1>(1/2<<Laplacian>>-<<Coulomb>>)+1.35<1,1><1><1><1>"}
    directory = run(TWO, tmp_path, ion | {"Operator:interaction": f"{gauge}+4.7*LaserFz[t](<0,1>+<1,0>)<1><1><1>"})
    (densities,), (alone,) = stored(directory, "spectrum/channel_dPdE"), stored(run(ONE, tmp_path), "spectrum/dPdE")
    laser = problem(ONE).shared(LaserField)

    def rate(time, ion):
        return -1j * (np.array([0, 1.35]) * ion + 4.7 * laser(np.array([time]))[1][2] * ion[::-1])

    ends = laser.pulses[0].begin, laser.pulses[0].end
    populations = abs(solve_ivp(rate, ends, [1 + 0j, 0], "DOP853", rtol=1e-8, atol=1e-8).y[:, -1]) ** 2
    assert populations.min() > 0.2
    assert np.abs(densities - np.outer(populations, alone)).max() < 1e-3 * alone.max()


def test_channels_that_are_coupled_outside_are_not_passed_over():
    made = problem(TWO, {"Operator:hamiltonian": f"{KINETIC}-<1><<Coulomb>>+0.1(<0,1>+<1,0>)<1><1><1>"})
    prepare(made)
    assert any("utside the surface" in text for text in made.report.warnings)
    with pytest.raises(InputError, match="outside the surface"):
        prepare(problem(TWO, {"Operator:interaction": "iLaserAz[t]<0,0><<D/DZ>>"}))
