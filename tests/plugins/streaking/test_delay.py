"""The well −1/cosh² transmits with the phase 2 arctan(1/k), of which an electron from its centre gets half."""

import numpy as np
import pytest

import trecx
from trecx.plugins.streaking.analysis import _doubts
from trecx.runs.pool import Pool
from trecx.runs.worker import run_one

WELL = """\
#define DELAY 0
Axis: name,nCoefficients,lower end,upper end,functions,order
 X,12,-Infty,-10,polExp[1]
 X,48,-10,10,polynomial,12
 X,12,10,Infty,polExp[1]
Absorption: axis=X, theta=0.5, upper=10
Operator: hamiltonian=0.5<d_1_d>-<4/(exp(Q)+exp(-Q))^2>, interaction=iLaserAz[t]<1_d>
Laser: shape, I(W/cm2), FWHM, ePhoton, peak
 cos4, 1e10, 1.5 OptCyc, 0.057
 cos8, 1e12, 300 as, 1.5, DELAY
Spectrum: radialPoints=80, minEnergy=0.4, maxEnergy=1.8, iSurff=true
"""


@pytest.fixture(autouse=True)
def _in_this_process(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Pool, "_run", lambda pool, directory, pictures: run_one(directory, False, pool._registry))


@pytest.mark.filterwarnings("error")
def test_the_streaking_delay_is_the_wigner_delay():
    scan = trecx.scan(WELL, {"DELAY": np.linspace(-60, 60, 7)}, jobs=1)
    k = scan["spectrum/k"][0]
    wigner = np.average(-1 / (k * (1 + k * k)), weights=scan["spectrum/dPdE"].mean(0) * k) * 24.188843
    assert scan.summary["streaking delay (as)"] == pytest.approx(wigner, abs=0.1)
    assert scan.summary["error of the fit (as)"] < 0.3
    assert {"streaking.png", "streaking_delay.png", "spectrum_map.png", "findings.csv"} <= {
        file.name for file in scan.path.iterdir()
    }
    delays, momenta = scan.plot("streaking_delay").axes[0].lines[0].get_data()
    assert np.corrcoef(momenta, np.sin(0.057 * delays * 41.341))[0, 1] > 0.95  # the streak goes as +A


@pytest.mark.parametrize(
    ("k", "gain", "doubt"),
    [
        (np.linspace(-4, 1, 50), 1, "cut off"),
        (np.linspace(-4, 4, 7), 1, "too few"),
        (np.arange(-4, 4, 0.1), 0.2, "A(t)"),
    ],
)
def test_a_doubtful_delay_warns(k, gain, doubt):
    assert [doubt in text for text in _doubts(np.exp(-(k[None] ** 2)), gain, 0)] == [True]
