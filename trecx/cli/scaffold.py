"""Fills in the templates of `trecx new-plugin`."""

from __future__ import annotations

import re
from pathlib import Path
from string import Template

from trecx.core.errors import InputError, RunError, shortened, unknown

TEMPLATES = Path(__file__).with_name("templates")
# The kind under which each template registers its name, and what it starts out as.
KINDS = {
    "basis": ("basis", "the sine functions of a box"),
    "operator": ("special operator", "the projector on a Gaussian, a potential that is not local"),
    "potential": ("function", "the Pöschl-Teller well"),
    "constraint": ("constraint", "a selection of even or odd angular momenta"),
    "stepper": ("stepper", "Kutta's Runge-Kutta method of order 3"),
    "spectrum": ("spectrum view", "the photoelectron spectrum per electronvolt"),
    "output": ("output", "the autocorrelation of the wave function"),
}
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*")
_LONGEST_NAME = 40


def write_package(kind: str, folder: Path) -> list[Path]:
    if kind not in KINDS:
        raise unknown("kind of plugin", kind, KINDS)
    fields = _names(folder.name) | {"kind": kind, "what": KINDS[kind][1]}
    _check_free(kind, fields)
    places = {
        "common/pyproject.toml": "pyproject.toml",
        "common/README.md": "README.md",
        f"{kind}/example.inp": "example.inp",
        f"{kind}/init.py": f"{fields['module']}/__init__.py",
        f"{kind}/code.py": f"{fields['module']}/{kind}.py",
        f"{kind}/test.py": f"tests/test_{fields['plugin']}.py",
    }
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"'{folder}' exists already; choose another name, or remove it")
    try:
        for template, place in places.items():
            text = Template((TEMPLATES / f"{template}.in").read_text(encoding="utf-8")).substitute(fields)
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            (folder / place).write_text(text, encoding="utf-8")
    except OSError as error:
        raise RunError(f"cannot write into '{folder}': {error.strerror}") from None
    return [folder / place for place in places.values()]


def _names(given: str) -> dict[str, str]:
    """'soft-core' is the package trecx-soft-core, the module trecx_soft_core, and softCore in an input."""
    if len(given) > _LONGEST_NAME or not _NAME.fullmatch(given):
        raise InputError(
            f"'{shortened(given)}' cannot name a plugin: use up to {_LONGEST_NAME} letters and digits, "
            "with a letter first and - or _ between words"
        )
    stem = re.sub(r"^trecx[-_](?=[A-Za-z])", "", given)
    first, *others = re.split("[-_]", stem)
    name, plugin = first + "".join(word[0].upper() + word[1:] for word in others), stem.lower().replace("-", "_")
    return {
        "name": name,
        "Name": name[0].upper() + name[1:],
        "plugin": plugin,
        "module": f"trecx_{plugin}",
        "package": f"trecx-{plugin.replace('_', '-')}",
    }


def _check_free(kind: str, fields: dict[str, str]) -> None:
    from trecx.core.language.functions import FUNCTIONS
    from trecx.core.language.schema import Schema
    from trecx.core.registry import Registry

    registry, name = Registry(), fields["name"]
    plugins = {"core", *(plugin.name for plugin in (*registry.plugins, *registry.failures))}
    if (
        fields["plugin"] in plugins
        or registry._expects(KINDS[kind][0], name)
        or (kind == "potential" and name in FUNCTIONS)
        or (kind == "output" and Schema(registry).is_category(name))
    ):
        raise InputError(f"the name '{name}' is taken by trecx or an installed plugin; choose another")
