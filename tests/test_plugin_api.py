"""The reference of the hooks is complete, and the packages that stand in for strangers keep to it."""

import ast
import re
import subprocess
import sys
from importlib.util import find_spec
from pkgutil import resolve_name

import pytest
from support import ROOT, registry

import trecx.core

REFERENCE = (ROOT / "docs" / "hooks.md").read_text(encoding="utf-8")
ROWS = dict(re.findall(r"^\| `([^`]+)` \|(.*)", REFERENCE, re.MULTILINE))
TYPES = {name: cells for name, cells in ROWS.items() if name.startswith("trecx.")}
APIS = [f"trecx.plugins.{file.parent.name}.api" for file in sorted(ROOT.glob("trecx/plugins/*/api.py"))]
PACKAGES = [name for name in ("trecx.core", "trecx.runs", "trecx.jit") if find_spec(name)]
PUBLIC = [f"{module}.{name}" for module in [*PACKAGES, *APIS] for name in resolve_name(module).__all__]
OUTSIDE = [*ROOT.glob("plugins-contrib/*/*/*.py"), *ROOT.glob("trecx/cli/templates/*/*.py.in")]


def test_the_documented_kinds_are_those_that_are_provided_or_looked_up():
    sources = " ".join(file.read_text(encoding="utf-8") for file in (ROOT / "trecx").rglob("*.py"))
    looked_up = re.findall(r'registry\.(?:get|all|candidates|names|entries)\(\s*"([^"]+)"', sources)
    assert ROWS.keys() - TYPES.keys() == {*looked_up, *(entry.kind for entry in registry().entries())}


@pytest.mark.parametrize("name", TYPES)
def test_the_public_types_of_plugins_have_their_attributes(name):
    found = resolve_name(name)
    assert set(re.findall(r"`(\w+)`", TYPES[name])) <= {*dir(found), *found.__annotations__}


def test_the_signatures_name_public_types_only():
    public = {*trecx.core.__all__, *(name.rpartition(".")[2] for name in TYPES), "None", "NAME"}
    signatures = " ".join(code for code in re.findall(r"`([^`\n]+)`", REFERENCE) if "→" in code)
    assert set(re.findall(r"\b[A-Z]\w+", signatures)) <= public


def test_an_api_gives_the_names_it_lists_and_no_others():
    for name in PUBLIC:
        resolve_name(name)
    with pytest.raises(ImportError, match="read_pulse"):
        from trecx.plugins.laser.api import read_pulse  # noqa: F401


def test_importing_an_api_loads_nothing_heavy():
    code = f"import sys, {', '.join(APIS)}; print(*{{'scipy', 'numba', 'matplotlib', 'h5py'}} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("file", OUTSIDE, ids=lambda file: f"{file.parent.name}/{file.name}")
def test_contributed_and_generated_code_uses_the_public_api_alone(file):
    public = {*TYPES, *PUBLIC}
    ours = {name for name in imports(file) if name.startswith("trecx.") and not name.startswith("trecx.testing.check")}
    assert ours <= public
    assert not re.search(r"(?<!self)\._[a-z]", file.read_text(encoding="utf-8"))
