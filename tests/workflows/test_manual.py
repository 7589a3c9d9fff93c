"""Runs the examples of the manual's general pages, each page in order and in a folder of its own."""

import csv
import json
import re
import runpy
import shlex
from collections import Counter
from pathlib import Path

import pytest
from support import ROOT
from typer.testing import CliRunner

from trecx.cli import app
from trecx.runs.pool import IN_POOL

pytestmark = pytest.mark.usefixtures("without_processes")

BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)
# One weak XUV pulse in a small basis, instead of five strong infrared ones.
SMALLER = {
    "INTENSITY=5e13:2e14:5:log --error-bars": "INTENSITY=1e12,2e12 -Laser:lambda(nm)=50 -Axis:order[2]=4 --jobs 1"
}


def run_page(name):
    code, commands = "", 0
    for file, language, text in BLOCK.findall((ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        code += text * (language == "python")
        for line in text.splitlines() if language == "console" else ():
            for full, small in SMALLER.items():
                line = line.replace(full, small)
            done = CliRunner().invoke(app, shlex.split(line.removeprefix("$ trecx ")), catch_exceptions=False)
            assert done.exit_code == 0, f"{line}\n{done.output}"
            assert "WARNING" not in done.output, f"{line}\n{done.output}"
            commands += 1
    assert code or commands
    Path("examples.py").write_text(code, encoding="utf-8")
    runpy.run_path("examples.py")


@pytest.mark.parametrize(
    "name", ["atoms", "input-reference", "numerical-parameters", "python", "tutorials", "workflows"]
)
def test_the_examples_run(name):
    run_page(name)


def test_getting_started_ends_in_a_curve_for_argon():
    run_page("getting-started")
    weak, strong = csv.DictReader(Path("40Argon/scan00/scan.csv").read_text().splitlines())
    assert float(weak["initial energy"]) == pytest.approx(-0.579689, abs=2e-5)  # Travers, with the C++ program
    assert float(strong["yield"]) / float(weak["yield"]) == pytest.approx(2, rel=1e-2)
    assert Path("40Argon/scan00/scan.png").exists()


def test_the_generated_pages_are_current():
    for page, content in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert page.read_text(encoding="utf-8") == content, f"'make docs' brings {page.name} up to date"


def test_the_tutorials_cover_the_table_of_the_paper():
    numbers = [re.match(r"a?\d+", path.name)[0] for path in (ROOT / "tutorial").glob("*.inp")]
    listed = [*range(18), 15, "a16", *range(19, 24), 51, 70, 90, 110, 111, 220, 221, 510]
    assert not Counter(str(number).zfill(2) for number in listed) - Counter(numbers)


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_notebook_runs_and_stores_no_output(monkeypatch):
    monkeypatch.setenv(IN_POOL, "1")
    cells = json.loads((ROOT / "docs" / "experiment.ipynb").read_bytes())["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    Path("notebook.py").write_text(code, encoding="utf-8")
    assert runpy.run_path("notebook.py")["again"].status == "completed"
