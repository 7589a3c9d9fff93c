"""mypy holds each target of the standard plugins against the type of its kind. `make lint` runs this, after mypy."""

import runpy
from importlib.util import resolve_name
from pathlib import Path

from mypy import api

from trecx.core import Registry

ROOT = Path(__file__).parent.parent
OWNERS = runpy.run_path(str(ROOT / "docs" / "generate.py"))["owners"]()
KINDS = {kind.name: kind for kinds in OWNERS.values() for kind in kinds}


def assignment(kind, module, attribute):
    owner, protocol = KINDS[kind].module, KINDS[kind].protocol
    return f"import {owner}, {module}; {{}}: {owner}.{protocol} = {module}.{attribute}"


def test_the_standard_targets_fit_their_kinds_and_a_wrong_one_does_not(tmp_path, monkeypatch):
    lines = set()
    for entry in Registry().entries():
        if entry.plugin.module.startswith("trecx."):
            if isinstance(entry.target, str):
                module, attribute = entry.target.split(":")
                lines.add(assignment(entry.kind, resolve_name(module, entry.plugin.module), attribute))
            elif getattr(entry.target, "__qualname__", "").isidentifier():
                lines.add(assignment(entry.kind, entry.target.__module__, entry.target.__qualname__))
    wrong = assignment("basis", "trecx.plugins.rk4.stepper", "RungeKutta4")
    lines = [wrong, *sorted(lines)]
    file = tmp_path / "targets.py"
    file.write_text("\n".join(line.format(f"target_{number}") for number, line in enumerate(lines)))
    monkeypatch.chdir(ROOT)
    errors = [line for line in api.run([str(file)])[0].splitlines() if ": error:" in line]
    assert len(lines) > 100
    assert len(errors) == 1, "\n".join(errors)
    assert "targets.py:1:" in errors[0] and "BasisKind" in errors[0]
