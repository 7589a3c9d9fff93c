"""Run directories of each released format, kept as they were written, must still open, resume and be analysed."""

import shutil
from pathlib import Path

import pytest
from support import distance, rerun, run, summary, table

import trecx

FORMATS = sorted(Path(__file__).parent.glob("format*"))


@pytest.mark.parametrize("state", ["finished", "interrupted"])
@pytest.mark.parametrize("stored", FORMATS, ids=lambda path: path.name)
def test_a_stored_run_gives_the_result_of_a_new_one(stored, state, tmp_path):
    old = shutil.copytree(stored / state, tmp_path / "old")
    if state == "finished":
        assert trecx.load(old).summary["status"] == "completed"
    rerun(old, {"Spectrum:radialPoints": "70"})
    new = run((old / "inpc").read_text(), tmp_path, {"Laser:phiCEO": "1", "Spectrum:radialPoints": "70"})
    assert "Taken up from" in (old / ("outspec" if state == "finished" else "outf")).read_text()
    assert "mended" not in summary(old)
    assert summary(old)["survival"] == pytest.approx(summary(new)["survival"], abs=1e-6)
    assert distance(table(old / "spec_total")[:, 1], table(new / "spec_total")[:, 1]) < 1e-4
