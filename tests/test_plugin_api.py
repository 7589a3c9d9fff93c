"""The reference of the hooks is complete, and the packages that stand in for strangers keep to it."""

import ast
import re
import runpy
import subprocess
import sys
import typing
from pkgutil import resolve_name

import pytest
from support import ROOT, registry

REFERENCE = (ROOT / "docs" / "reference" / "plugins.md").read_text(encoding="utf-8").split("## What is public")[0]
ROWS = dict(re.findall(r"^\| `([^`]+)` \|(.*)", REFERENCE, re.MULTILINE))
TYPES = {name: cells for name, cells in ROWS.items() if name.startswith("trecx.")}
APIS = [f"trecx.plugins.{file.parent.name}.api" for file in sorted(ROOT.glob("trecx/plugins/*/api.py"))]
PACKAGES = [
    name
    for name in ("trecx.core", "trecx.maps", "trecx.runs", "trecx.jit")
    if (ROOT / name.replace(".", "/") / "__init__.py").exists()
]
PUBLIC = [f"{module}.{name}" for module in [*PACKAGES, *APIS] for name in resolve_name(module).__all__]
KINDS = sum(runpy.run_path(str(ROOT / "docs" / "generate.py"))["owners"]().values(), [])
OUTSIDE = [*ROOT.glob("plugins-contrib/*/*/*.py"), *ROOT.glob("trecx/cli/templates/*/*.py.in")]


def test_each_kind_that_is_provided_or_looked_up_is_declared_once():
    sources = " ".join(file.read_text(encoding="utf-8") for file in (ROOT / "trecx").rglob("*.py"))
    looked_up = re.findall(r'registry(?:\(\))?\.(?:get|all|candidates|names|entries)\(\s*"([^"]+)"', sources)
    assert sorted(kind.name for kind in KINDS) == sorted({*looked_up, *(entry.kind for entry in registry().entries())})


@pytest.mark.parametrize("name", TYPES)
def test_the_public_types_of_plugins_have_their_attributes(name):
    found = resolve_name(name)
    assert set(re.findall(r"`(\w+)`", TYPES[name])) <= {*dir(found), *found.__annotations__}


def test_the_kinds_are_public_and_name_public_types_only():
    assert {f"{kind.module}.{kind.protocol}" for kind in KINDS if kind.module in APIS} <= set(PUBLIC)
    public = {*(name.rpartition(".")[2] for name in PUBLIC), "None", *typing.__all__}
    assert set(re.findall(r"\b[A-Z]\w+", " ".join(kind.target for kind in KINDS))) <= public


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
    public = {*TYPES, *PUBLIC, *(f"{kind.module}.{kind.protocol}" for kind in KINDS)}
    ours = {name for name in imports(file) if name.startswith("trecx.") and not name.startswith("trecx.testing.check")}
    assert ours <= public
    assert not re.search(r"(?<!self)\._[a-z]", file.read_text(encoding="utf-8"))
