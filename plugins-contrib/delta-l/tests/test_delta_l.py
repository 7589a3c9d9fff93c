import csv
import subprocess
import sys
from pathlib import Path

import pytest

import trecx
from trecx.testing import check_constraint, check_plugin

EXAMPLE = (Path(__file__).parent.parent / "example.inp").read_text(encoding="utf-8")
UNCONSTRAINED = EXAMPLE.replace("BasisConstraint: kind=DeltaL[1]", "")
S_STATES = EXAMPLE.replace("DeltaL[1]", "DeltaL[0]")


def ground_energy(text):
    return trecx.System(text).eigenstates(1)[0][0].real


def test_the_contracts():
    check_plugin("delta_l")
    check_constraint("DeltaL", EXAMPLE)


def test_equal_l_suffice_without_a_field():
    # All m, since only then is L a good quantum number.
    few, every = (
        text.replace("+0.05(", "+0(").replace("1,,,expIm", "3,,,expIm").replace(",3,-1,1", ",2,-1,1")
        for text in (S_STATES, UNCONSTRAINED)
    )
    assert ground_energy(few) == pytest.approx(ground_energy(every), abs=1e-9)


def test_converge_loosens_it_until_the_stark_shift_is_there(tmp_path):
    (tmp_path / "stark.inp").write_text(S_STATES, encoding="utf-8")
    skipped = [f"--skip={name}" for name in ("partial waves", "multipoles", "order", "box")]
    command = [sys.executable, "-m", "trecx", "converge", "stark.inp", "--tolerance=1e-5", *skipped]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "not covered" not in done.stdout
    (result,) = tmp_path.glob("stark/*/result.csv")
    (row,) = csv.DictReader(result.read_text(encoding="utf-8").splitlines())
    exact = ground_energy(UNCONSTRAINED)
    assert float(row["value"]) == pytest.approx(exact, abs=1e-10)  # the table has 12 digits
    assert ground_energy(S_STATES) - exact > 1e-3  # ½ α F², with α about 1.4
    cheapest = (tmp_path / "stark-cheapest.inp").read_text(encoding="utf-8")
    assert ground_energy(cheapest) == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("wrong", ["DeltaL", "DeltaL[-1]", "DeltaL[1.5]", "DeltaL[1], axes=Eta1.Phi1"])
def test_wrong_inputs_are_refused(wrong):
    with pytest.raises(trecx.InputError, match="DeltaL"):
        trecx.System(EXAMPLE.replace("DeltaL[1]", wrong))
