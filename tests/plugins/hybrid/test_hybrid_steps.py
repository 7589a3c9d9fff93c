"""Orbitals, off-centre functions, and both together: under IMEX and on teams, against RK4 on one core."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from support import levels, problem, run, settings
from team_cases import stored

from trecx.core import Problem
from trecx.core.task import prepare
from trecx.plugins.division.divided import DividedStepper
from trecx.plugins.threads.team import ThreadTeam

MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent)
ORBITAL, OFF = "Subspace,Orbital,Eigenbasis[ATOM],1\n", "Off,Ndim,PolarOffCenter\n"
SPACE = """
#define ATOM (1/2<<Laplacian>>+[[Pot3d]])
#define WAVES 6
Pot3d: potential=radial[0,0,1,-2*exp(-Q*Q/4)/Q]
Absorption: axis=Rn, theta=0.3, upper=8
Parallel: leastShare=1
Axis: subset,name,functions,nCoefficients,lower end,upper end,order
{}Complement,Phi,expIm,1
,Eta,,WAVES
,Rn,polynomial,10,0,2,5
,Rn,polynomial,14,2,8,7
,Rn,polExp[1],8,8,Infty

"""
CENTRE = "PolarOffCenter: origin=[0,0,1], radius=0.9, Lmax=1, Mmax=0, Nmax=4\n"
PULSE = "Operator: interaction=iLaserAz[t]<<D/DZ>>\nLaser: shape=cos2, I(W/cm2)=1e16, FWHM=0.5 OptCyc, ePhoton=2.5\n"
IN_BLOCKS = "Operator: hamiltonian=<0,0>ATOM+1/2<1,1><<Laplacian>>\nInitial: kind=Orbital[0]\n"
BASES = {
    "orbital": SPACE.format(ORBITAL) + IN_BLOCKS,
    "off-centre": SPACE.format(OFF) + CENTRE + "Operator: hamiltonian=ATOM\n",
    "both": SPACE.format(OFF + ORBITAL) + CENTRE + IN_BLOCKS,
}
EACH = pytest.mark.parametrize("basis", BASES)
CUTS = pytest.mark.parametrize("cut", ["", ", cutEnergy=60"], ids=["whole", "cut"])


def driven(basis, numerics):
    return BASES[basis] + PULSE + "TimePropagation: " + numerics


def final(text, threads=1):
    task = prepare(Problem(settings(text), team=ThreadTeam(threads) if threads > 1 else None))
    assert isinstance(task.propagator.stepper, DividedStepper) == (threads > 1)
    return task.propagator.run(task.evolution.initial)


@EACH
@CUTS
def test_imex_converges_to_rk4(basis, cut):
    expected = final(driven(basis, "fixStep=0.001" + cut))
    errors = [np.abs(final(driven(basis, f"method=IMEX, fixStep={h}" + cut)) - expected).max() for h in (0.04, 0.01)]
    assert errors[1] < min(2e-8, errors[0] / 10)


@EACH
@CUTS
@pytest.mark.parametrize(("method", "waves"), [("RK4", 6), ("RK4", 24), ("IMEX", 6)], ids=["slabs", "ranges", "IMEX"])
def test_threads_agree_with_one(basis, cut, method, waves):
    text = driven(basis, f"method={method}, fixStep=2e-5, begin=0, end=6e-5" + cut).replace("WAVES 6", f"WAVES {waves}")
    text = text.replace("e-5", "e-2") if method == "IMEX" else text
    assert np.abs(final(text, 3) - final(text)).max() < 1e-10


@pytest.mark.skipif(MPIEXEC is None, reason="the mpich wheel is not installed")
def test_two_ranks_under_imex_agree_with_rk4_on_one_core(tmp_path):
    (tmp_path / "ranks.inp").write_text(driven("both", "method=IMEX, begin=0, end=0.05, print=1, fixStep=0.005"))
    command = [MPIEXEC, "-n", "2", sys.executable, "-m", "trecx", "run", "ranks.inp"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert "divided into 2 ranges" in done.stdout, done.stderr
    serial = run(driven("both", "begin=0, end=0.05, print=1, fixStep=0.0002"), tmp_path)
    assert np.abs(stored(tmp_path / "ranks" / "0000") - stored(serial)).max() < 1e-7


@EACH
def test_the_program_chooses_imex(basis):
    assert type(prepare(problem(driven(basis, "end=1"))).propagator.stepper).__name__ == "ImplicitExplicit"


def test_an_orbital_with_off_centre_functions_is_the_ground_state_of_the_hydrogen_molecular_ion():
    """The energy at R = 2 is from doi:10.5281/zenodo.5044229. Without the further functions the error is 3e-3."""
    text = BASES["both"].replace("radial[0,0,1,-2*exp(-Q*Q/4)/Q]", "radial[0,0,1,-1/Q]+radial[0,0,-1,-1/Q]")
    centres = "PolarOffCenter: origin,radius,Lmax,Mmax,Nmax\n [0,0,1],0.95,1,0,6\n [0,0,-1],0.95,1,0,6\n\n"
    text = text.replace(CENTRE, centres).replace("10,0,2,5", "10,0,2,10").replace("14,2,8,7", "20,2,8,10")
    bound, free = levels(text, 2, {"WAVES": "8"})
    assert bound == pytest.approx(-1.1026342145, abs=2e-5)
    assert free.real > 0


def test_with_both_the_blocks_add_up_and_the_orbital_is_orthogonal_to_the_rest():
    made = problem(BASES["both"] + "Matrix: name=E, kind=diagonal, shape=-3\n")
    overlap, orbital = made.operator("<<Overlap>>").matrix().toarray(), made.discretization.orbitals[0][:, 0]
    assert np.abs(made.operator("<1><<Overlap>>").matrix() - overlap).max() < 1e-9
    assert np.abs(made.operator("<1,1><<Z>>")(orbital)).max() < 1e-9
    assert made.operator("<0,0>[[E]]")(orbital) == pytest.approx(-3 * overlap @ orbital, abs=1e-9)
    assert np.vdot(orbital, overlap @ orbital) == pytest.approx(1)
    bras, ket = np.split(np.random.default_rng(0).normal(size=(2, made.size)), 2)
    expected = bras @ np.linalg.solve(made.hamiltonian().matrix() - 0.3 * overlap, overlap @ ket[0])
    found = made.eigensolver(made.hamiltonian()).resolvent(sp.csr_array(bras), np.array([0.3]), ket[0] + 0j)
    assert found[0] == pytest.approx(expected, rel=1e-7)
