"""What `trecx new-plugin` writes and refuses. `make packaging` installs and runs each package."""

import ast
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from trecx.cli import app
from trecx.cli.scaffold import KINDS


@pytest.fixture
def new_plugin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, ["new-plugin", *words])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("folder", ["soft-core", "plugins/trecx_soft_core"])
def test_the_package_module_and_input_agree_on_the_name(new_plugin, kind, folder):
    assert new_plugin(kind, folder).exit_code == 0
    project = tomllib.loads(Path(folder, "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert (project["name"], project["entry-points"]) == (
        "trecx-soft-core",
        {"trecx": {"soft_core": "trecx_soft_core"}},
    )
    assert f'"{KINDS[kind][0]}", "softCore"' in Path(folder, "trecx_soft_core/__init__.py").read_text(encoding="utf-8")
    assert all(ast.parse(file.read_text(encoding="utf-8")).body for file in Path(folder).rglob("*.py"))


def test_a_new_basis_takes_under_60_lines(new_plugin):
    new_plugin("basis", "box")
    assert sum(len(file.read_bytes().splitlines()) for file in Path("box/trecx_box").glob("*.py")) < 60


@pytest.mark.parametrize(
    ("kind", "name", "message"),
    [
        ("bases", "box", "did you mean 'basis'"),
        ("basis", "2box", "cannot name a plugin"),
        ("basis", 'a"b', "cannot name a plugin"),
        ("basis", "..", "cannot name a plugin"),
        ("basis", "polynomial", "taken"),
        ("stepper", "laser", "taken"),
        ("potential", "exp", "taken"),
        ("output", "plot", "taken"),
    ],
)
def test_a_wrong_request_writes_nothing(new_plugin, kind, name, message):
    result = new_plugin(kind, name)
    assert result.exit_code == 2 and message in result.output
    assert not any(Path().iterdir())


def test_existing_work_is_not_overwritten(new_plugin):
    new_plugin("basis", "box")
    Path("box/README.md").write_text("mine")
    assert new_plugin("stepper", "box").exit_code == 2
    assert Path("box/README.md").read_text() == "mine"
