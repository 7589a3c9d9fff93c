"""All that users and plugins may rely on, as plain data.

At a release, `python tests/public_surface.py > tests/released/VERSION.json` records it.
"""

import dis
import inspect
import json
import re
from pathlib import Path
from pkgutil import resolve_name

import typer

import trecx
from trecx.cli import app
from trecx.core import Registry
from trecx.core.language.schema import Schema

MODULES = "trecx", "trecx.core", "trecx.testing"
PROTOCOLS = re.compile("__(call|getitem|iter|len|contains|enter|exit|add|sub|r?mul|matmul|neg)__")


def parameters(function):
    """As [name, kind] or [name, kind, default]. Only plain defaults are written out."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None

    def default(value):
        return [] if value is inspect.Parameter.empty else [repr(value) if is_plain(value) else "..."]

    return [[one.name, one.kind.name, *default(one.default)] for one in found]


def is_plain(value):
    return value is None or isinstance(value, int | float | str) or (isinstance(value, tuple) and not value)


def attributes(cls):
    """Those of the class, its fields, and those that its methods set."""
    names = set()
    for base in (base for base in cls.__mro__ if base.__module__.startswith("trecx")):
        names |= {*vars(base), *vars(base).get("__annotations__", ())}
        for method in filter(inspect.isfunction, vars(base).values()):
            steps = list(dis.get_instructions(method))
            for before, step in zip(steps, steps[1:], strict=False):
                owner = before.argval[-1] if isinstance(before.argval, tuple) and before.argval else before.argval
                if step.opname == "STORE_ATTR" and owner == "self":
                    names.add(step.argval)
    return sorted(name for name in names if PROTOCOLS.fullmatch(name) or not name.startswith(("_", "model_")))


def described(name, value, only=None):
    if not (inspect.isclass(value) and value.__module__.startswith("trecx")):
        return {name: {"parameters": parameters(value)} if inspect.isfunction(value) else {}}
    found = {name: {"abstract": sorted(getattr(value, "__abstractmethods__", ()))}}
    public = [
        base for base in value.__mro__[1:] if base.__name__ in trecx.core.__all__ or base.__module__ == "builtins"
    ]
    found[name]["bases"] = [base.__name__ for base in public]
    if not hasattr(value, "model_fields"):
        found[name]["parameters"] = parameters(value)
    for attribute in attributes(value):
        if only is None or attribute in only:
            member = getattr(value, attribute, None)
            found[f"{name}.{attribute}"] = (
                {"parameters": parameters(member)} if inspect.isroutine(member) and callable(member) else {}
            )
    return found


def python_names(plugin_types):
    """`plugin_types` has the public attributes of each public type in a plugin."""
    found = {}
    for module in MODULES:
        for name in resolve_name(module).__all__:
            value = resolve_name(f"{module}:{name}")
            is_repeated = module == "trecx" and getattr(trecx.core, name, None) is value
            found |= {f"{module}.{name}": {}} if is_repeated else described(f"{module}.{name}", value)
    for name, public in plugin_types.items():
        found |= described(name, resolve_name(name), public)
    return found


def commands():
    group, found = typer.main.get_command(app), {}
    for name, command in {"": group, **group.commands}.items():
        needed = [one.opts[0] for one in command.params if one.required and one.opts[0].startswith("-")]
        found[f"trecx {name}".strip()] = {"overrides": command.allow_extra_args, "needed": needed}
        for one in command.params:
            for flag in (flag for flag in one.opts + one.secondary_opts if flag.startswith("-")):
                facts = {"values": 0 if one.is_flag else one.nargs, "repeats": one.multiple}
                found[f"trecx {name} {flag}"] = facts | {"default": repr(one.default)}
    return found


def input_items():
    schema, found = Schema(Registry()), {}
    for category in schema.categories():
        for item in schema.items(category):
            if item.model.__module__.startswith("trecx."):
                facts = {"needed": item.model.model_fields[item.field].is_required(), "table": item.model.table}
                facts |= {key: getattr(item.spelling, key) for key in ("unit", "dimension", "flag", "by_presence")}
                for name in item.model._names(item.field):
                    found[f"{category}:{name}"] = {key: value for key, value in facts.items() if value}
    return found


def documented():
    """The public kinds of hooks, and the public types of plugins with their attributes."""
    folder = Path(trecx.__file__).parents[1] / "docs" / "reference"
    guide, hooks = ((folder / name).read_text(encoding="utf-8") for name in ("plugins.md", "hooks.md"))
    text = guide.partition("### Types of standard plugins")[2].partition("\n#")[0] + hooks
    rows = dict(re.findall(r"^\| `([^`]+)` \|(.*)", text.partition("## Private kinds")[0], re.MULTILINE))
    types = {name: re.findall(r"`(\w+)`", cells) for name, cells in rows.items() if name.startswith("trecx.")}
    return sorted(rows.keys() - types.keys()), types


def registered():
    """What an input calls by name."""
    kinds = ["function", "constant", "unit", "coordinate", "basis", "constraint", "shorthand", "factor", "stepper"]
    kinds += ["special operator", "pulse shape", "eigenvalue selection", "initial state", "spectrum view"]
    entries = [one for kind in [*kinds, "pair spectrum view"] for one in Registry().entries(kind)]
    return {f"{one.kind}: {one.name}": {} for one in entries if one.plugin.module.startswith("trecx.")}


if __name__ == "__main__":
    kinds, types = documented()
    parts = {"plugin types": types, "python": python_names(types), "commands": commands(), "input": input_items()}
    parts |= {"registered": registered(), "kinds": dict.fromkeys(kinds, {})}
    lines = {key: ",\n".join(json.dumps(dict([each]))[1:-1] for each in part.items()) for key, part in parts.items()}
    print("{" + ",\n".join(f'"{key}": {{\n{text}\n}}' for key, text in lines.items()) + "}")
