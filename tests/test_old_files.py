"""Forms that inputs for the C++ program use, and the layouts that scripts for it parse."""

import re

import numpy as np
import pytest
from support import levels, run, summary, table

ATOM = """
Axis: name,order,lowerEnd,upperEnd,functions,nElem
 Phi,1,0.,6.28318530718,PHI
 Eta,4,-1,1,assocLegendre{Phi}
 Rn,14,0.,30.,RpowL*polynomial,5
 Rn,20,30.,Infty,polExp[0.3]
Absorption: kind, axis, theta, radius
ECS,Rn,0.3,30.
Operator: hamiltonian=1/2<<Laplacian>>+<1><1><-1/Q>
"""


@pytest.mark.parametrize(
    ("phi", "shells"), [("expIm", [1, 2, 2, 3, 3, 3]), ("expIm[1]", [2, 3, 3]), ("expIm[-2]", [3, 4, 4])]
)
def test_one_m_with_powers_of_r_gives_the_levels_of_hydrogen(phi, shells):
    np.testing.assert_allclose(levels(ATOM.replace("PHI", phi), len(shells)), -0.5 / np.square(shells), atol=2e-8)


def test_the_text_files_keep_their_layouts(tmp_path):
    directory = run(
        ATOM.replace("PHI", "expIm").replace("Eta,4", "Eta,2")
        + """Operator: interaction='iLaserAz[t]<<D/DZ>>'
Operator: expectationValue='<1><1><chi[0,6]>,Occupation[0,1]'
Laser: shape, I(W/cm2), FWHM, lambda(nm), peakTime
cos2, 1e10, 1 OptCyc, 40., 0
TimePropagation: print,store,cutEnergy,operatorThreshold,fixStep
 0.5 OptCyc,0.05,60,1e-9,0.02
Spectrum: radialPoints=10, maxEnergy=2, iSurff=true
Plot: axis,points,lowerBound,upperBound
 Eta,3,-1,1
 Rn,5,0,4
""",
        tmp_path,
    )
    lines = {
        path.name: path.read_text(encoding="utf-8").splitlines()
        for path in directory.iterdir()
        if path.is_file() and path.suffix not in (".png", ".h5")
    }
    names = ["Ovr(Phi.Eta.Rn.Rn)", "H0", "Exp0", "Occ{H0:0}", "Occ{H0:1}", "OccDual{H0:0}", "OccDual{H0:1}"]
    assert lines["expec"][:7] == [f"# {name}" for name in names]
    assert lines["expec"][7].split() == ["#", "Time", "CPU", *(f"<{name}>" for name in names)]
    omega, expec = 45.5633525 / 40, np.loadtxt(directory / "expec")
    np.testing.assert_allclose(expec[:, 0], np.pi / omega * np.arange(-2, 3), atol=1e-7)
    np.testing.assert_allclose(expec[0, 2:], [1, -0.5, 1 - 85 * np.exp(-12), 1, 0, 1, 0], atol=1e-7)

    assert float(re.search(r"^Initial <H0>: (\S+)$", "\n".join(lines["outf"]), re.M)[1]) == pytest.approx(-0.5)
    head = next(number for number, line in enumerate(lines["outf"]) if line.split()[:3] == ["CPU", "(%)", "Time"])
    assert [float(line.split()[1]) for line in lines["outf"][head + 1 : head + 6]] == [0, 25, 50, 75, 100]
    assert lines["log"][-1] == "run completed"
    assert any(line.startswith("Laser:FWHM[1]=1 OptCyc \\inputValue{1 OptCyc}") for line in lines["linp"])
    assert any(line.startswith("Laser:phiCEO[1]=0.0 \\inputValue{NOT_FOUND}") for line in lines["linp"])

    assert any(line.startswith("TimePropagation:end[1]=5.51") and "NOT_FOUND" in line for line in lines["linp"])
    assert np.loadtxt(directory / "S_Rn/expec")[-1, 2] == pytest.approx(summary(directory)["spectrum_integral"])

    laser = np.loadtxt(lines["Laser"][6:], comments=None)
    assert laser.shape == (2001, 16)
    np.testing.assert_allclose(laser[1000, [0, 4, 5]], [0, 0, np.sqrt(1e10 / 3.50944e16)], rtol=1e-5, atol=1e-12)

    assert lines["spec_partial"][1].rstrip() == "# kRn: sum[specRn] (Phi,Eta) = (0,0)  (0,1)"
    np.testing.assert_allclose(np.loadtxt(lines["spec_partial"][2:], delimiter=",")[:, 0], np.arange(1, 11) / 5)

    assert sorted(name for name in lines if name.startswith("wf")) == ["wf-0.5", "wf-1", "wf0", "wf0.5", "wf1"]
    eta, r, density = table(directory / "wf-1").T
    np.testing.assert_array_equal(eta, np.repeat([-1, 0, 1], 5))
    np.testing.assert_allclose(density, 2 * r**2 * np.exp(-2 * r), atol=1e-5)
