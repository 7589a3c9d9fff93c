"""Writes the generated pages of docs/reference from the registry, the commands and the docstrings.

`make docs` runs it. A module adds a section by a heading in its docstring: `## Input Laser: Envelopes`,
`## Output: Spectra`, `## Command scan: Maps` or `## Python: Contract tests`.
"""

import ast
import inspect
import re
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path
from types import FunctionType
from typing import NamedTuple

import typer.main

import trecx
from trecx.cli import app
from trecx.cli.reference import Note, description, facts, main_first, notes
from trecx.core.language.schema import Item, Schema
from trecx.core.registry import Registry
from trecx.workflows.tutorials import title, tutorials

DOCS = Path(__file__).parent
SOURCE = DOCS.parent / "trecx"
MARK = "<!-- `make docs` writes this page from the code. -->\n"
# The kinds whose names a user writes into an input, and where.
NAMED = {
    "coordinate": "`Axis: name`",
    "basis": "`Axis: functions`",
    "constraint": "`BasisConstraint: kind`",
    "shorthand": "`<<Name>>` in an operator",
    "special operator": "`[[Name]]` in an operator",
    "factor": "`<Name>` in an operator",
    "drive": "prefactors of an operator",
    "function": "formulas",
    "constant": "formulas",
    "unit": "after a number",
    "pulse shape": "`Laser: shape`",
    "initial state": "`Initial: kind`",
    "stepper": "`TimePropagation: method`",
    "eigenvalue selection": "`Eigen: select`",
    "spectrum view": "`Spectrum: plot`",
    "pair spectrum view": "`Spectrum: plot`, for two electrons",
}
# Sections come in the order of these modules, and then in that of the other modules' paths.
FIRST = ["runs/__init__", "propagation", "tsurff", "polar", "harmonics", "occupation", "checks", "cli/commands/run"]
MEMBERS = (FunctionType, property, cached_property)


def plain(text: str) -> str:
    """Markdown would take <1> for a tag, * for emphasis and | for the end of a cell."""
    pieces = re.split(r"(`[^`]*`)", text)
    pieces[::2] = [re.sub(r"([<*_\[$])", r"\\\1", piece) for piece in pieces[::2]]
    return "".join(pieces).replace("|", r"\|")


def table(heads: list[str], rows: list[list[str]]) -> str:
    """A row without a name is a remark on those below it."""
    lines = [heads, ["---"] * len(heads)]
    for name, first, *rest in rows:
        lead = [f"`{name}`".replace("|", r"\|"), plain(first)] if name else ["", f"*{plain(first)}*"]
        lines.append([*lead, *map(plain, rest)])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


@cache
def all_notes() -> list[Note]:
    def place(file: Path) -> tuple[int, Path]:
        name = file.relative_to(SOURCE).with_suffix("").as_posix()
        return next((n for n, one in enumerate(FIRST) if name in (one, f"plugins/{one}/__init__")), len(FIRST)), file

    texts = [file.read_text(encoding="utf-8") for file in sorted(SOURCE.rglob("*.py"), key=place)]
    return [note for text in texts if "\n## " in text for note in notes(ast.get_docstring(ast.parse(text), False))]


def sections(part: str, subject: str, level: int) -> list[str]:
    """With each row of a table on one line, and each cited page as a link."""
    found = []
    for note in all_notes():
        if (note.part, note.subject) == (part, subject):
            text = re.sub(r"^\|.*(?:\n {4}.*)+", lambda row: " ".join(row[0].split()), note.text, flags=re.MULTILINE)
            text = re.sub(r"\bdocs/([\w/-]+\.md)", r"[\1](../\1)", text)
            found.append(f"{'#' * level} {note.title}\n\n{text}\n")
    return found


def categories(schema: Schema) -> list[str]:
    parts = []
    for category in schema.categories():
        models = [one for one in main_first(schema, category) if one.__module__.startswith("trecx.")]
        rows = []
        for model in models:
            rows += [["", description(model), ""]] * (model is not models[0])
            for field, info in model.model_fields.items():
                rows.append([Item(model, field).name, info.description or "", "; ".join(facts(Item(model, field)))])
        if rows:
            parts += [f"### {category}\n", f"{plain(description(models[0]))}\n"]
            parts += [table(["Item", "Meaning", "Details"], rows), *sections("Input", category, 4)]
    return parts


def names(registry: Registry, kind: str) -> str:
    """Shorthands that differ only in their axes share a row."""
    axes: dict[tuple[str, str], list[str]] = {}
    for one in registry.entries(kind):
        if one.plugin.module.startswith("trecx."):
            name, _, where = one.name.partition(" for ")
            axes.setdefault((name, one.summary), []).append(where)
    if kind == "shorthand":
        return table(["Name", "Meaning", "Axes"], [[*key, "; ".join(where)] for key, where in sorted(axes.items())])
    return table(["Name", "Meaning"], [list(key) for key in axes])


def inputs() -> str:
    registry = Registry()
    parts = ["[The input language](language.md) has the syntax. `trecx help CATEGORY` prints the same entries.\n"]
    parts += ["## Categories\n", *categories(Schema(registry)), "## Names\n"]
    for kind, place in NAMED.items():
        parts += [f"### {kind.capitalize()}\n", f"Used in: {place}.\n", names(registry, kind)]
    parts += ["## Refused input\n", "Each is refused with this advice.\n", names(registry, "refused input")]
    return "\n".join(parts)


def commands() -> str:
    parts = []
    for name, command in sorted(typer.main.get_command(app).commands.items()):
        rows = []
        for one in command.params:
            is_option = one.param_type_name == "option"
            word = ", ".join([*one.opts, *one.secondary_opts]) if is_option else one.metavar or one.name.upper()
            rows.append(
                [word, one.help, "" if one.default is None or isinstance(one.default, bool) else str(one.default)]
            )
        parts += [f"## trecx {name}\n", f"{plain(inspect.cleandoc(command.help))}\n"]
        parts += [table(["Argument", "Meaning", "Default"], rows), *sections("Command", name, 3)]
    return "\n".join(parts)


def call(name: str, thing: object) -> str:
    """`name(a, b=1)`, without the annotations; an attribute is its name alone."""
    if isinstance(thing, property | cached_property) or inspect.isclass(thing) and issubclass(thing, Exception):
        return name
    given = [one for one in inspect.signature(thing).parameters.values() if one.name != "self"]
    return f"{name}{inspect.Signature([one.replace(annotation=one.empty) for one in given])}"


def python() -> str:
    parts = ["[The guide](../how-to/python.md) has examples. Numbers are in atomic units.\n"]
    for name in sorted(trecx.__all__, key=lambda name: (name[0].isupper(), name.endswith("Error"), name)):
        thing = getattr(trecx, name)
        parts += [f"## trecx.{name}\n", f"`{call(name, thing)}`\n", f"{plain(inspect.getdoc(thing))}\n"]
        members = vars(thing).items() if inspect.isclass(thing) else ()
        shown = {key: one for key, one in members if key[0] != "_" and isinstance(one, MEMBERS)}
        if rows := [[call(key, one), " ".join((one.__doc__ or "").split())] for key, one in shown.items()]:
            parts.append(table(["Member", "Meaning"], rows))
    return "\n".join([*parts, *sections("Python", "", 2)])


def gallery() -> str:
    lines = [
        "`trecx tutorial NAME` copies one of these [commented inputs](../tutorial/hamiltonian.md#more-examples).\n"
    ]
    lines += ["| Tutorial | Subject | What to look at |", "|---|---|---|"]
    for name, path in tutorials().items():
        found = re.search(r"^# ?Look at:?(.*(?:\n#(?! ?Try).+)*)", path.read_text(encoding="utf-8"), re.MULTILINE)
        advice = " ".join(found[1].replace("\n#", " ").split()) if found else ""
        lines.append(f"| [{name}](../../tutorial/{path.name}) | {plain(title(path))} | {plain(advice)} |")
    return "\n".join(lines) + "\n"


class Kind(NamedTuple):
    """A hook kind, as its owner declares it."""

    name: str
    how: str
    notes: str
    module: str
    protocol: str
    target: str


def declared_in(file: Path) -> list[Kind]:
    """Each `...Kind` of a file. Its docstring reads "`name`, how it is used. Notes.\""""
    module, found = ".".join(file.relative_to(SOURCE.parent).with_suffix("").parts), []
    for node, after in pairwise([*ast.parse(file.read_bytes()).body, None]):
        match node, after:
            case ast.ClassDef(name, body=[*_, ast.FunctionDef("__call__") as call]), _ if name.endswith("Kind"):
                arguments = ", ".join(map(ast.unparse, call.args.posonlyargs[1:]))
                target, text = f"({arguments}) → {ast.unparse(call.returns)}", ast.get_docstring(call)
            case ast.AnnAssign(ast.Name(name), value=value), ast.Expr(ast.Constant(text)) if name.endswith("Kind"):
                target = ast.unparse(value).strip("'")
            case _:
                continue
        parts = re.fullmatch(r"`([^`]+)`, (.+?)\.(?: (.*))?", " ".join((text or "").split()))
        if not parts:
            raise ValueError(f"the docstring of {module}.{name} must read '`name`, how it is used. Notes.'")
        found.append(Kind(*parts.groups(""), module, name, target.replace("core.", "")))
    return found


def owners() -> dict[Path, list[Kind]]:
    files = [*sorted(SOURCE.glob("*/kinds.py")), *sorted(SOURCE.glob("plugins/*/api.py"))]
    return {file: declared_in(file) for file in files}


def hooks() -> str:
    parts, apis = ["[The plugin interface](plugins.md#kinds) explains the terms.\n", "## The kinds\n"], []
    for file, kinds in owners().items():
        path = file.relative_to(SOURCE.parent)
        link = f"[`{'.'.join(path.with_suffix('').parts)}`](../../{path.as_posix()})"
        if kinds:
            rows = [[one.name, f"`{one.protocol}`", one.how, f"`{one.target}`. {one.notes}".strip()] for one in kinds]
            parts += [f"### In {link}\n", table(["Kind", "Type", "How", "Target"], rows)]
        if file.name == "api.py":
            subject = ast.get_docstring(ast.parse(file.read_bytes())).splitlines()[0]
            apis.append(f"| {link} | {plain(subject.removesuffix('.').removesuffix(', for other plugins'))} |\n")
    return "\n".join(
        [*parts, "## What the standard plugins offer\n", "".join(["| Module | Has |\n|---|---|\n", *apis])]
    )


def pages() -> dict[Path, str]:
    """What the pages should hold."""
    made = {
        "input": ("Input", inputs()),
        "output": ("Output", "\n".join(sections("Output", "", 2))),
        "commands": ("Commands", commands()),
        "python": ("Python interface", python()),
        "hooks": ("Hooks", hooks()),
        "examples": ("Example inputs", gallery()),
    }
    return {DOCS / "reference" / f"{name}.md": f"# {head}\n\n{MARK}\n{text}" for name, (head, text) in made.items()}


if __name__ == "__main__":
    for page, content in pages().items():
        page.write_text(content, encoding="utf-8")
