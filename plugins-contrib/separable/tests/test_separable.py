import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import trapezoid

import trecx
from trecx.testing import check_operator, check_plugin

EXAMPLE = (Path(__file__).parent.parent / "example.inp").read_text(encoding="utf-8")
KAPPA, BETA = 0.2354, 0.75
MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")


def run(folder, *launcher):
    (folder / "case.inp").write_text(EXAMPLE + "\nParallel: leastShare=1\n", encoding="utf-8")
    command = [*launcher, sys.executable, "-m", "trecx", "run", "case.inp"]
    log = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True, timeout=300).stdout
    return json.loads((folder / "case" / "0000" / "summary.json").read_text(encoding="utf-8")), log


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    return run(tmp_path_factory.mktemp("serial"))[0]


def detached():
    """∫ dk |⟨k, p wave|z|0⟩ ∫ dt F(t) exp(i (k² + κ²) t/2)|², for A = (F₀/ω) cos²(πt/2T) cos ωt."""
    omega, peak, k = 0.1, np.sqrt(1e8 / 3.50944552e16), np.linspace(0, 1.5, 1500)
    half = 2 * (2 * np.pi / omega)
    norm = 1 / (2 * KAPPA) + 1 / (2 * BETA) - 2 / (KAPPA + BETA)
    dipole = np.sqrt(2 / (3 * np.pi * norm)) * 2 * k**2 * ((KAPPA**2 + k**2) ** -2 - (BETA**2 + k**2) ** -2)
    t, energy = np.linspace(-half, half, 2001), (k**2 + KAPPA**2) / 2
    potential = peak / omega * np.cos(np.pi * t / (2 * half)) ** 2 * np.cos(omega * t)
    field = energy * trapezoid(potential * np.exp(1j * energy[:, None] * t), t)
    return trapezoid(np.abs(dipole * field) ** 2, k)


def test_the_contracts():
    check_plugin("separable")
    check_operator("[[Yamaguchi:0.75]]", EXAMPLE)


def test_imex_gives_the_exact_bound_state_and_detachment(serial):
    assert serial["initial_energy"] == pytest.approx(-(KAPPA**2) / 2, abs=1e-8)
    assert 1 - serial["survival"] == pytest.approx(detached(), rel=1e-3)


@pytest.mark.skipif(MPIEXEC is None, reason="MPI is not installed")
def test_two_ranks_agree_with_one(serial, tmp_path):
    pytest.importorskip("mpi4py")
    found, log = run(tmp_path, MPIEXEC, "-n", "2")
    assert "divided into 2" in log
    assert found["survival"] == pytest.approx(serial["survival"], abs=1e-11)


@pytest.mark.parametrize(("argument", "cause"), [("-1", "positive"), ("0.1", "beyond the box")])
def test_a_wrong_range_is_refused(argument, cause):
    with pytest.raises(trecx.InputError, match=cause):
        trecx.System(EXAMPLE).matrix(f"[[Yamaguchi:{argument}]]")
