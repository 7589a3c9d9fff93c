import numpy as np
import pytest
from support import TUTORIAL, levels, problem, run_tutorial, summary, table

ION = (TUTORIAL / "511H2plus.inp").read_text()
ION_LEVELS = np.array([-1.1026342145, -0.6675343922])  # doi:10.5281/zenodo.5044229


def test_the_hydrogen_molecular_ion(tmp_path):
    directory = run_tutorial("511H2plus", tmp_path)
    error = np.abs(table(directory / "eig")[:2, 0] - ION_LEVELS)
    single_centre = np.abs(levels(ION.replace(" Nuclei,Ndim,PolarOffCenter\n", ""), 2) - ION_LEVELS)
    assert error.max() < 1e-5
    assert (single_centre > 400 * error).all()
    assert not summary(directory)["warnings"]


def test_an_off_centre_hydrogen_atom_converges():
    text = ION.replace("+radial[0,0,-1,-1/Q]", "").replace(" [0,0,-1],0.95,1,0,6\n", "")
    errors = [
        abs(levels(text, 1, {"Axis:nCoefficients[3]": str(count), "PolarOffCenter:Lmax": str(l_max)})[0] + 0.5)
        for count, l_max in ((4, 0), (8, 1), (14, 2))
    ]
    assert errors[0] > 20 * errors[1] > 400 * errors[2]
    assert errors[2] < 1e-7


def test_spheres_that_overlap_lower_the_level_towards_the_exact_one():
    more = ION.replace(" [0,0,1],0.95,1,0,6\n", " [0,0,1],0.95,1,0,6\n [0,0,1],0.5,1,0,4\n [0,0,2.2],1,1,0,4\n")
    assert 0 < (levels(more, 1)[0] - ION_LEVELS[0]).real < (levels(ION, 1)[0] - ION_LEVELS[0]).real


def test_the_functions_of_a_shell_are_orthonormal_and_have_the_kinetic_energy_of_a_spherical_well():
    sphere = {"origin": "[1,2,2]", "radius": "2", "Lmax": "2", "Mmax": "2", "Nmax": "10"}
    text = ION.replace(" [0,0,-1],0.95,1,0,6\n", "")
    made = problem(text, {f"PolarOffCenter:{name}": value for name, value in sphere.items()})
    own = slice(made.sector.size, None)
    assert made.operator("<<Overlap>>").matrix()[own, own].toarray() == pytest.approx(np.eye(9 * 8), abs=1e-9)
    k = np.sqrt(np.linalg.eigvalsh(made.operator("<<Laplacian>>").matrix()[own, own].toarray()))
    bessel_zeros = [np.pi] + [4.493409458] * 3 + [5.763459197] * 5
    assert 2 * k[:9] == pytest.approx(bessel_zeros, rel=1e-5)


def test_the_scatterer_turns_the_p_wave_into_others_and_keeps_the_yield(tmp_path):
    short = {"Laser:FWHM": "2 OptCyc", "Axis:nCoefficients[3]": "10"}
    yields = []
    for strength in ("1.2", "0"):
        directory = run_tutorial("510OffCenterScatter", tmp_path, short | {"STRENGTH": strength})
        k, *waves = table(directory / "spec_lPartial").T
        yields.append(np.trapezoid(np.array(waves) * k * k, k))
    scattered, alone = yields
    assert scattered.sum() == pytest.approx(alone.sum(), rel=0.03)
    assert 1 - scattered[1] / scattered.sum() > 0.01 > 20 * (1 - alone[1] / alone.sum())
