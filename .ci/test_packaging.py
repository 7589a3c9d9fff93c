"""trecx as users get it: built into wheels, installed with pip, and run away from the checkout. `make packaging`.

The third-party libraries are installed once, into build/libraries. Each environment starts empty and sees only them.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from trecx.cli.scaffold import KINDS

ROOT = Path(__file__).resolve().parent.parent
STANDARD = sorted(file.parent for file in ROOT.glob("trecx/plugins/*/pyproject.toml"))
CONTRIB = sorted(file.parent for file in ROOT.glob("plugins-contrib/*/pyproject.toml"))
OSCILLATOR = ROOT / "tutorial" / "00HarmonicOsc1.inp"
PIP = (sys.executable, "-m", "pip", "--disable-pip-version-check", "--quiet")
IMPORT_ALL = """
import importlib, pkgutil, sys
for name, *extras in map(str.split, sys.argv[1:]):
    for module in pkgutil.walk_packages(importlib.import_module(name).__path__, name + "."):
        try:
            importlib.import_module(module.name)
        except ModuleNotFoundError as error:
            if error.name not in extras:
                raise
"""


def call(*words, cwd=None, code=0):
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "PYTEST"))}
    done = subprocess.run([*map(str, words)], cwd=cwd, env=clean, capture_output=True, text=True)
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout + done.stderr


def project(folder):
    return tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))["project"]


class Environment:
    def __init__(self, folder, libraries=None):
        self.folder, self.python = folder, folder / "bin" / "python"
        venv.create(folder, symlinks=True)
        self.site = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
        if libraries:
            (self.site / "libraries.pth").write_text(f"{libraries.site}\n")

    def install(self, *words):
        call(*PIP, "--python", self.python, "install", *words)

    def trecx(self, *words, cwd=None, code=0):
        return call(self.folder / "bin" / "trecx", *words, cwd=cwd or self.folder, code=code)

    def run(self, source):
        """Run a copy of an input, and return its run directory and summary."""
        folder = self.folder / "runs" / source.parent.name
        folder.mkdir(parents=True, exist_ok=True)
        self.trecx("run", shutil.copy(source, folder))
        directory = max((folder / source.stem).iterdir())
        summary = json.loads((directory / "summary.json").read_text(encoding="utf-8"))
        assert summary["status"] == "completed" and not summary["warnings"] and any(directory.glob("*.png"))
        return directory, summary

    def run_oscillator(self):
        directory, summary = self.run(OSCILLATOR)
        rows = (directory / "eig").read_text().splitlines()[1:5]
        assert [float(row.split(",")[0]) for row in rows] == pytest.approx([0.5, 1.5, 2.5, 3.5], abs=1e-5)
        return summary

    def prove(self, package):
        """Install a plugin package; its own tests must pass, and its example must run and record it."""
        self.install("--no-index", "--no-build-isolation", package)
        assert " passed" in call(self.python, "-I", "-m", "pytest", "-q", "-c", "pyproject.toml", cwd=package)
        assert f"{project(package)['name']} 0.1.0" in self.run(package / "example.inp")[1]["plugins"].values()


@pytest.fixture(scope="session")
def libraries():
    """Only what the kernel and the standard plugins declare, and the tools to build and test a plugin."""
    declared = {name for folder in (ROOT / "trecx", *STANDARD) for name in project(folder)["dependencies"]}
    wanted = [*sorted(name for name in declared if not name.startswith("trecx-")), "hatchling", "pytest"]
    folder, stamp = ROOT / "build" / "libraries", json.dumps([sys.version, str(ROOT), wanted])
    if not (folder / "stamp").exists() or (folder / "stamp").read_text() != stamp:
        shutil.rmtree(folder, ignore_errors=True)
        Environment(folder).install(*wanted)
        (folder / "stamp").write_text(stamp)
    return Environment(folder)


@pytest.fixture
def empty(tmp_path, libraries):
    return Environment(tmp_path / "environment", libraries)


@pytest.fixture(scope="session")
def wheels(tmp_path_factory):
    """The folder with the kernel's wheel and those of the standard plugins."""
    folder = tmp_path_factory.mktemp("wheels")
    call(*PIP, "wheel", "--no-deps", "--wheel-dir", folder, ROOT / "trecx")  # isolated, to try its build requirements
    for plugin in STANDARD:
        list(WheelBuilder(str(plugin)).build(directory=str(folder), versions=["standard"]))
    return folder


@pytest.fixture(scope="session")
def full_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("full")
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)  # by way of the source archive
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="session")
def from_parts(tmp_path_factory, libraries, wheels):
    """One environment for all packages, since each compiles the kernels anew."""
    environment = Environment(tmp_path_factory.mktemp("parts") / "environment", libraries)
    environment.install("--no-index", *wheels.glob("*.whl"))
    return environment


def test_the_parts_add_up_to_the_full_wheel(wheels, full_wheel):
    def files(wheel):
        with zipfile.ZipFile(wheel) as archive:
            return [name for name in archive.namelist() if name.startswith("trecx/")]

    parts, full = [name for wheel in wheels.glob("*.whl") for name in files(wheel)], set(files(full_wheel))
    assert len(parts) == len(set(parts))
    assert set(parts) - full == {"trecx/core/catalogue.json"}
    assert {name for name in full - set(parts) if "/tutorial" not in name} == {"trecx/plugins/__init__.py"}


def test_the_kernel_names_the_packages_that_the_oscillator_needs_and_runs_it_with_them(empty, wheels):
    empty.install("--no-index", "--find-links", wheels, "trecx-core")
    shutil.copy(OSCILLATOR, empty.folder)
    named = []
    for _ in range(3):
        message = empty.trecx("run", OSCILLATOR.name, code=2)
        package, paths = re.search(r"Install the package (\S+); .*pip install (.*)", message).groups()
        empty.install("--no-index", "--no-build-isolation", *(ROOT / path for path in paths.split()))
        named.append(package)
    assert sorted(named) == ["trecx-cartesian", "trecx-eigen", "trecx-fedvr"]
    assert sorted(empty.run_oscillator()["plugins"].values()) == [
        f"{name} 0.2.0" for name in sorted([*named, "trecx-block-solver"])
    ]


def test_the_kernel_and_few_wheels_propagate_and_give_a_spectrum(empty, wheels):
    chosen = ("cartesian", "ecs", "polexp", "tsurff")  # the rest must come as their dependencies
    empty.install("--no-index", "--find-links", wheels, *(f"trecx-{name}" for name in chosen))
    summary = empty.run(ROOT / "tutorial" / "08Hyd1dSpectrum.inp")[1]
    assert summary["spectrum_integral"] == pytest.approx(summary["absorbed"], rel=0.02)


def optional_libraries(folder):
    extras = project(folder).get("optional-dependencies", {})
    return [re.match(r"\w+", requirement)[0] for extra in extras.values() for requirement in extra]


def test_the_declared_libraries_suffice_for_every_module(from_parts):
    modules = [
        "trecx.core",
        "trecx.maps",
        "trecx.runs",
        "trecx.cli",
        "trecx.testing",
        *(" ".join([f"trecx.plugins.{folder.name}", *optional_libraries(folder)]) for folder in STANDARD),
    ]
    call(from_parts.python, "-I", "-c", IMPORT_ALL, *modules)
    listing = from_parts.trecx("plugins", "--check")
    assert all(f"({project(folder)['name']} " in listing for folder in STANDARD)


@pytest.mark.parametrize("package", CONTRIB, ids=lambda folder: folder.name)
def test_a_contributed_package(from_parts, package, tmp_path):
    from_parts.prove(shutil.copytree(package, tmp_path / package.name))


@pytest.mark.parametrize("kind", KINDS)
def test_a_generated_package(from_parts, kind, tmp_path):
    from_parts.trecx("new-plugin", kind, f"my-{kind}", cwd=tmp_path)
    from_parts.prove(tmp_path / f"my-{kind}")


def test_the_guide_leads_from_an_empty_folder_to_a_run(from_parts, tmp_path):
    guide = (ROOT / "docs" / "how-to" / "plugin.md").read_text(encoding="utf-8")
    for name, content in re.findall(r"(?ms)^`(\S+\.\w+)` (?:[^\n]|\n(?!\n))*:\n\n```\w*\n(.*?)```", guide):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content, encoding="utf-8")
    from_parts.prove(tmp_path)


def test_the_full_wheel_runs_a_tutorial_and_takes_a_plugin_beside_it(empty, full_wheel):
    empty.install("--no-index", full_wheel)
    assert set(empty.run_oscillator()["plugins"].values()) == {"trecx 0.2.0"}
    empty.trecx("new-plugin", "potential", "well")
    empty.install("--no-index", "--no-build-isolation", empty.folder / "well")
    assert empty.run(empty.folder / "well" / "example.inp")[1]["lowest_eigenvalue"] == pytest.approx(-4.5)


def test_a_git_url_runs_a_tutorial(empty):
    empty.install(f"git+{ROOT.as_uri()}@{call('git', 'rev-parse', 'HEAD', cwd=ROOT).strip()}")
    empty.run_oscillator()
