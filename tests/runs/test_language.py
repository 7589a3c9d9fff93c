"""A run directory is read by the version of the language that it was computed with."""

import json

import numpy as np
from support import rerun, summary, table

import trecx

WRAPPED = """Axis: name,lower end,upper end,nElem,order
 X,-8,8,4,20
Operator: hamiltonian=0.5<d_1_d>+0.5<Q^2>
   +1.5<Q^2>
Eigen: select=SmallReal[1]
"""


def test_a_line_that_the_first_version_dropped_stays_dropped_and_is_named(tmp_path):
    for name in ("first", "new"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "inpc").write_text(WRAPPED, encoding="utf-8")
    (tmp_path / "first/run.json").write_text(json.dumps({"format": 1, "overrides": {}, "files": {}}), encoding="utf-8")
    for name, energy, warnings in (("first", 0.5, 1), ("new", 1.0, 0)) * 2:
        directory = rerun(tmp_path / name)
        np.testing.assert_allclose(table(directory / "eig")[0, 0], energy, atol=1e-8)
        assert ["Line 4 looks like input" in text for text in summary(directory)["warnings"]] == [True] * warnings
    assert trecx.load(tmp_path / "first").inputs["Operator:hamiltonian[1]"] == "0.5<d_1_d>+0.5<Q^2>"
