"""Runs what the manual shows, each page in order and in a folder of its own, and checks its cross-references."""

import csv
import json
import re
import runpy
import shlex
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import typer.main
from support import ROOT, registry
from typer.testing import CliRunner

import trecx
from trecx.cli import app
from trecx.cli.flags import path_and_overrides
from trecx.core.language.schema import Schema
from trecx.runs.pool import IN_POOL
from trecx.workflows.reserving import input_file

pytestmark = pytest.mark.usefixtures("without_processes")

DOCS = ROOT / "docs"
GENERATOR = runpy.run_path(str(DOCS / "generate.py"))
BLOCK = re.compile(r"(?:^`([\w./]+\.\w+)`(?:[^\n]|\n(?!\n))*:\n\n)?^```(\w+)\n(.*?)```", re.DOTALL | re.MULTILINE)
# Cheaper stand-ins for long commands: weak XUV pulses, small bases and few points.
SMALLER = {
    "INTENSITY=5e13:2e14:5:log --error-bars": "INTENSITY=1e12,2e12 -Laser:lambda(nm)=50 -Axis:order[2]=4",
    "run neon.inp": "run neon.inp -Atom:name=He -Laser:lambda(nm)=30 '-Laser:FWHM=0.4 fs' -Focus:tolerance=0.2",
    "run harmonics.inp": "run harmonics.inp -Laser:lambda(nm)=400",
    "run 72CrossSection.inp": "run 72CrossSection.inp -CrossSection:points=5",
    "20:40:9 eV": "20:40:3 eV",
    "30:60:4 eV": "30:60:3 eV",
}
# Only the options and the input of these pages are checked. The tests of their plugins have the physics.
LONG = ["how-to/attoclock", "how-to/double-ionisation", "how-to/rabitt", "how-to/streaking"]
RUN = ["tutorial/atom", "tutorial/hamiltonian", "how-to/ati", "how-to/cluster", "how-to/cross-sections"]
RUN += ["how-to/error-bars", "how-to/harmonics", "how-to/python", "how-to/vmi"]


def blocks(name):
    return BLOCK.findall((DOCS / f"{name}.md").read_text(encoding="utf-8"))


def run_command(line):
    for full, small in SMALLER.items():
        line = line.replace(full, small)
    done = CliRunner().invoke(app, shlex.split(line)[1:], catch_exceptions=False)
    is_early = "--collect" in line  # no queue has run the points
    assert done.exit_code == is_early, f"{line}\n{done.output}"
    assert "WARNING" not in done.output, f"{line}\n{done.output}"


def check_command(line):
    _, name, *words = shlex.split(line)
    if name == "tutorial":
        return run_command(line)
    given = typer.main.get_command(app).commands[name].make_context(name, words).params
    if name != "plot":
        path, overrides = path_and_overrides(list(given["words"]), registry())
        settings = input_file(path).settings(registry(), {} if name == "scan" else overrides)
        assert settings.as_text()
        assert name != "scan" or overrides.keys() <= settings.macros.keys()
    return None


def follow(name, do=run_command):
    """Writes the page's files, does its commands, and returns the variables of its Python code."""
    code, commands = "", 0
    for file, language, text in blocks(name):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        code += text * (language == "python")
        for line in re.findall("^trecx .*", text, re.MULTILINE) if language == "sh" else ():
            do(line)
            commands += 1
    assert code or commands
    Path("examples.py").write_text(code, encoding="utf-8")
    return runpy.run_path("examples.py")


def peak_in_eV(directory):
    result = trecx.load(directory)
    return result["spectrum/k"][result["spectrum/dPdE"].argmax()] ** 2 / 2 * 27.2114


@pytest.fixture(autouse=True)
def _one_job(monkeypatch):
    monkeypatch.setenv(IN_POOL, "1")


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", ["ati", "cluster", "cross-sections", "harmonics", "python"])
def test_the_examples_run_without_a_warning(name):
    follow(f"how-to/{name}")


@pytest.mark.parametrize("name", LONG)
def test_the_long_examples_are_valid(name):
    follow(name, check_command)


def test_no_page_with_commands_is_left_out():
    pages = [page for folder in ("tutorial", "how-to") for page in (DOCS / folder).glob("*.md")]
    names = [f"{page.parent.name}/{page.stem}" for page in pages]
    shown = {name for name in names if any(language in ("sh", "python") for _, language, _ in blocks(name))}
    assert shown == {*RUN, *LONG, "how-to/plugin"}  # .ci/test_packaging.py installs the plugin


def test_the_tutorial_begins_with_the_photoline_of_helium():
    follow("tutorial/atom")
    assert peak_in_eV("helium/0000") == pytest.approx(40 - 24.6, abs=1)
    assert all(Path("helium", name).exists() for name in ("0000/spec_sumY.png", "scan00/spectrum_map.png"))


def test_the_tutorial_goes_on_to_a_hamiltonian():
    follow("tutorial/hamiltonian")
    assert trecx.load("well/0000").summary["lowest_eigenvalue"] == pytest.approx(-0.5, abs=1e-6)
    assert peak_in_eV("hydrogen/0000") == pytest.approx(30 - 13.6, abs=1)


def test_the_image_has_the_columns_that_the_page_names():
    found = follow("how-to/vmi")
    kx, kz, density = found["kx"], found["kz"], found["density"]
    assert found["image"].sum() * (kz[1] - kz[0]) ** 2 == pytest.approx(trecx.load("neon/0000").summary["yield"], 0.02)
    assert density @ kz**2 / (density @ kx**2) == pytest.approx(3, rel=0.02)  # cos²θ about z, from an s state


def test_the_page_on_error_bars_gives_a_curve_for_argon():
    follow("how-to/error-bars")
    weak, strong = csv.DictReader(Path("40Argon/scan00/scan.csv").read_text().splitlines())
    assert float(weak["initial energy"]) == pytest.approx(-0.579689, abs=2e-5)  # Travers, with the C++ program
    assert float(strong["yield"]) / float(weak["yield"]) == pytest.approx(2, rel=1e-2)
    assert Path("40Argon/scan00/scan.png").exists()


def test_the_potential_of_the_plugin_has_the_levels_that_the_page_states():
    files = {file: text for file, _, text in blocks("how-to/plugin")}
    Path("potential.py").write_text(files["trecx_hulthen/potential.py"], encoding="utf-8")
    potential = runpy.run_path("potential.py")["HULTHEN"].evaluate
    system = trecx.System(files["example.inp"].replace("[0.1]", ""), functions={"Hulthen": lambda r: potential(r, 0.1)})
    np.testing.assert_allclose(system.eigenstates(2)[0], [-0.45125, -0.08], atol=1e-8)


def items(text):
    Path("shown.inp").write_text(text, encoding="utf-8")
    given = input_file(Path("shown.inp")).settings(registry(), {}).as_text()
    return {name: value for name, value in given.items() if not name.startswith("Title")}


@pytest.mark.parametrize(
    ("page", "tutorial"),
    [("../README", "43NeonFocus"), ("how-to/vmi", "43NeonFocus"), ("how-to/streaking", "74Streaking")],
)
def test_a_page_shows_the_input_of_its_tutorial(page, tutorial):
    assert items(blocks(page)[0][2]) == items((ROOT / "tutorial" / f"{tutorial}.inp").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", ["how-to/many-electrons", "how-to/rabitt"])
def test_the_lines_that_a_page_quotes_are_valid_input(name):
    quoted = [items(text) for _, language, text in blocks(name) if language == "text"]
    assert quoted
    assert all(quoted)


def test_the_generated_pages_are_current():
    for page, content in GENERATOR["pages"]().items():
        assert page.read_text(encoding="utf-8") == content, f"'make docs' brings {page.name} up to date"


def test_each_section_of_a_docstring_has_a_place_in_the_reference():
    subjects = {"Input": Schema(registry()).categories(), "Command": typer.main.get_command(app).commands}
    assert [note[:3] for note in GENERATOR["all_notes"]() if note.subject not in subjects.get(note.part, [""])] == []


def test_help_gives_the_sections_of_its_category():
    text = CliRunner().invoke(app, ["help", "Laser"]).output
    assert "Pulses from a file" in text
    assert "Mean fields" not in text


def test_each_cited_page_exists():
    folders = ["trecx", "tutorial", "benchmarks", "plugins-contrib", "tests", ".ci", "docs"]
    files = [*ROOT.glob("*.md"), *(file for folder in folders for file in (ROOT / folder).rglob("*"))]
    cited = set()
    for file in files:
        if file.suffix in (".py", ".pyi", ".in", ".inp", ".md", ".toml"):
            text = file.read_text(encoding="utf-8", errors="replace")
            cited |= {(file, ROOT / path) for path in re.findall(r"\bdocs/[\w/-]+\.md", text)}
            links = re.findall(r"\]\(([\w./-]+\.[a-z]+)[#)]", text) if file.suffix == ".md" else ()
            cited |= {(file, file.parent / link) for link in links}
    assert len(cited) > 100
    assert [(str(file), str(page)) for file, page in cited if not page.exists()] == []


def test_the_tutorials_cover_the_table_of_the_paper():
    numbers = [re.match(r"a?\d+", path.name)[0] for path in (ROOT / "tutorial").glob("*.inp")]
    listed = [*range(18), 15, "a16", *range(19, 24), 51, 70, 90, 110, 111, 220, 221, 510]
    assert not Counter(str(number).zfill(2) for number in listed) - Counter(numbers)


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_notebook_runs_and_stores_no_output():
    cells = json.loads((DOCS / "experiment.ipynb").read_bytes())["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    Path("notebook.py").write_text(code, encoding="utf-8")
    assert runpy.run_path("notebook.py")["again"].status == "completed"
