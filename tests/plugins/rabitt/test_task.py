import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve
from support import TUTORIAL, problem, rerun, run, run_tutorial, summary, table

from trecx.core import InputError
from trecx.core.task import prepare
from trecx.plugins.rabitt.results import trace_chart
from trecx.runs import Result

ATTOSECONDS = 24.188843
OMEGA_800 = 0.05695419

# Harmonics of a short fundamental, so that a scan is quick.
QUICK = """
Axis: subset,name,nCoefficients,lower end,upper end,functions,order
Subspace,Orbital,1,0,,Eigenbasis[1/2<<Laplacian>>-<<Coulomb>>]
Complement,Phi,1
,Eta,3
,Rn,24,0,16,polynomial,12
,Rn,10,16,Infty,polExp[0.7]

Absorption: axis=Rn, theta=0.4, upper=16
Operator: hamiltonian=<0,0>(1/2<<Laplacian>>-<<Coulomb>>)+<1,1>1/2<<Laplacian>>, interaction=iLaserAz[t]<<D/DZ>>
Initial: kind=Orbital[0]
Laser: shape,I(W/cm2),FWHM,ePhoton,phiCEO,peak
cos2,1e11,3 OptCyc,0.2,0.3,1.5
cos4,1e11,2 OptCyc,1.4,0.2
cos4,1e11,2 OptCyc,1.8,1.1

TimePropagation: cutEnergy=10, accuracy=1e-7
Spectrum: radialPoints=30, minEnergy=0.9, maxEnergy=1.3, plot=total, iSurff=true
Rabitt: sidebands=8, phases=3
"""


def perturbative_delay(order, smooth, box):
    """Hydrogen's delay in as, from the two-photon amplitudes at second order, with no propagation.

    The harmonic acts as z, and the fundamental, in the frame of the quivering electron, as the force ∂V/∂z.
    """
    made = problem(
        "Axis: name,nElem,order,lower end,upper end,functions\nPhi,1,1\nEta,1,3\n"
        f"Rn,{box // 5},12,0,{box}\nRn,1,30,{box},Infty,polExp[0.5]\n\n"
        f"Absorption: axis=Rn, theta=0.4, upper={box}\n"
        f"Operator: hamiltonian=1/2<<Laplacian>>-<<Coulomb>>" + (f", smooth={smooth}, truncate={box}" if smooth else "")
    )
    hamiltonian, z, force = (
        one.matrix() for one in (made.hamiltonian(), made.operator("<<Z>>"), made.operator("<<DipAccZ>>"))
    )
    ground = made.eigensolver(made.hamiltonian()).lowest(1)[0].vector(0, made.size)

    def green(photons, source):
        return spsolve(sp.csc_array(hamiltonian - (photons * OMEGA_800 - 0.5) * sp.eye_array(made.size)), source)

    def outgoing(step):
        source = force @ green(order - step, z @ ground) + z @ green(step, force @ ground)
        return made.sector.bases("Rn")[0][0].values([box])[0] @ made.sector.view(green(order, source))

    return np.angle(np.vdot(outgoing(+1), outgoing(-1))) / (2 * OMEGA_800) * ATTOSECONDS


def test_hydrogen_has_the_delays_of_perturbation_theory(tmp_path):
    shorter = {"Laser:FWHM[1]": "3.5 OptCyc", "Laser:phiCEO[3]": "0.5", "TimePropagation:cutEnergy": "8"}
    shorter |= {"Laser:phiCEO[1]": "0.3", "Laser:peak[1]": "4"}
    shorter |= {f"Laser:FWHM[{row}]": "2.5 OptCyc" for row in range(2, 6)}
    directory = run_tutorial("70RabittDelays", tmp_path, shorter)
    expected = [perturbative_delay(order, 20, 150) for order in (16, 18, 20)]
    assert table(directory / "rabitt")[:, 3] == pytest.approx(expected, abs=2)
    assert (directory / "rabitt.png").exists()
    assert not summary(directory)["warnings"]


def test_the_whole_tail_in_a_small_box_gives_the_delays_of_the_real_atom(tmp_path):
    shorter = {"BOX": "40", "Axis:nCoefficients[4]": "60", "Laser:FWHM[1]": "5 OptCyc", "Laser:I(W/cm2)[1]": "1e10"}
    shorter |= {f"Laser:FWHM[{row}]": "3 OptCyc" for row in range(2, 7)} | {"Rabitt:sidebands": "14 20"}
    directory = run_tutorial("71RabittCoulomb", tmp_path, shorter)
    found = table(directory / "rabitt")
    assert found[:, 3] == pytest.approx([perturbative_delay(order, None, 600) for order in (14, 20)], abs=0.3)
    trace = trace_chart(Result(directory))["rabitt_trace"](None)
    (values,), row = trace.columns.values(), np.abs(trace.y[0] - found[0, 2]).argmin()
    assert 1000 * trace.x[30 + values[30:90, row].argmax(), 0] == pytest.approx(found[0, 3], abs=12)
    assert (directory / "rabitt_trace.png").exists() and not summary(directory)["warnings"]


def test_three_phases_are_too_few_where_two_harmonics_reach_a_sideband():
    text = (
        (TUTORIAL / "71RabittCoulomb.inp")
        .read_text(encoding="utf-8")
        .replace("800/21\n", "800/21\n cos4,1e10,4 OptCyc,800/29\n")
    )
    for phases, is_warned in ((3, True), (5, False)):
        made = problem(text, {"Rabitt:phases": str(phases)})
        prepare(made)
        assert any("Take phases=5" in one for one in made.report.warnings) == is_warned


def co2_delays(tutorial, folder, overrides):
    """By angle and sideband, with short pulses."""
    small = {f"Laser:FWHM[{row}]": "1.5 OptCyc" for row in range(2, 6)} | {"Laser:FWHM[1]": "2.1 OptCyc"}
    small |= {"TimePropagation:cutEnergy": "10", "TimePropagation:accuracy": "1e-5", "Rabitt:polarAngles": "0 90"}
    return table(run_tutorial(tutorial, folder, small | overrides) / "rabitt")[:, 3].reshape(2, 2)


def test_the_delay_of_co2_depends_on_the_alignment_mainly_through_the_molecular_potential(tmp_path):
    full, free = (
        np.ptp(co2_delays("221CO2Free", tmp_path, {"OUTSIDE": model, "Axis:nCoefficients[3]": "6"}), axis=0)
        for model in ("MOLECULE", "FREE")
    )
    assert (full > 40).all()
    assert (free < full / [5, 10]).all()


def test_volkov_waves_from_the_orbital_of_co2_have_no_delay(tmp_path):
    assert co2_delays("222CO2Source", tmp_path, {}) == pytest.approx(0, abs=0.3)
    with pytest.raises(InputError, match="bindingEnergy"):
        run_tutorial("222CO2Source", tmp_path, {"Rabitt:bindingEnergy": ""})


def test_a_scan_is_analysed_again_without_propagating(tmp_path):
    directory = run(QUICK, tmp_path)
    (delay,) = summary(directory)["rabitt_delays_as"]
    log = (directory / "points/phase1of3/outf").stat().st_mtime_ns
    rerun(directory, {"Spectrum:radialPoints": "40"})
    assert summary(directory)["rabitt_delays_as"] == pytest.approx([delay], abs=0.01)
    assert len(table(directory / "points/phase1of3/spec_total")) == 40
    assert (directory / "points/phase1of3/outf").stat().st_mtime_ns == log
    mean = table(directory / "rabitt")[0, 4]
    # Two photons on a free electron give cos⁴θ, which is 5 times its mean along the axis, on each side.
    narrow = table(rerun(directory, {"Rabitt:detector": "axis"}) / "rabitt")[0, 4]
    assert narrow == pytest.approx(mean * 10 / (4 * np.pi), rel=0.1)


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"Rabitt:sidebands": ""}, "is missing"),
        ({"Rabitt:sidebands": "2"}, "threshold"),
        ({"Rabitt:sidebands": "10"}, "maxEnergy"),
        ({"Rabitt:phases": "4"}, "take 3 or 5"),
        ({"Rabitt:polarAngles": "0 90"}, "x component"),
    ],
)
def test_mistakes_are_named_before_a_run_directory_exists(tmp_path, overrides, cause):
    with pytest.raises(InputError, match=cause):
        run(QUICK, tmp_path, overrides)
    assert not (tmp_path / "case").exists()
