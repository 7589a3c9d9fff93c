"""Rewrites the generated ends of hooks.md, input-reference.md and tutorials.md. `make docs` runs it."""

import ast
import re
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from trecx.cli.reference import description, facts, main_first
from trecx.core.language.schema import Item, Schema
from trecx.core.registry import Registry
from trecx.workflows.tutorials import title, tutorials

DOCS = Path(__file__).parent
SOURCE = DOCS.parent / "trecx"
MARK = "<!-- `make docs` writes the rest of this page. -->\n"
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
    "refused input": "nowhere: it is refused, for the reason given",
}


def plain(text: str) -> str:
    """Markdown would take <1> for a tag, * for emphasis and | for the end of a cell."""
    pieces = re.split(r"(`[^`]*`)", text)
    pieces[::2] = [re.sub(r"([<*_\[$])", r"\\\1", piece) for piece in pieces[::2]]
    return "".join(pieces).replace("|", r"\|")


def table(heads: list[str], rows: list[list[str]]) -> str:
    lines = [heads, ["---"] * len(heads), *([f"`{row[0]}`".replace("|", r"\|"), *map(plain, row[1:])] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def reference() -> str:
    registry = Registry()
    schema, parts = Schema(registry), ["## Categories\n"]
    for category in schema.categories():
        models = [one for one in main_first(schema, category) if one.__module__.startswith("trecx.")]
        items = [Item(model, field) for model in models for field in model.model_fields]
        rows = [[one.name, one.model.model_fields[one.field].description or "", "; ".join(facts(one))] for one in items]
        if rows:
            text = plain(" ".join(dict.fromkeys(map(description, models))))
            parts += [f"### {category}\n", f"{text}\n", table(["Item", "Meaning", "Details"], rows)]
    parts.append("## Names\n")
    for kind, place in NAMED.items():
        entries = [one for one in registry.entries(kind) if one.plugin.module.startswith("trecx.")]
        if entries:
            rows = [[one.name, one.summary] for one in entries]
            parts += [f"### {kind.capitalize()}\n", f"Used in: {place}.\n", table(["Name", "Meaning"], rows)]
    return "\n".join(parts)


def gallery() -> str:
    lines = ["| Tutorial | Subject | What to look at |", "|---|---|---|"]
    for name, path in tutorials().items():
        found = re.search(r"^# ?Look at:?(.*(?:\n#(?! ?Try).+)*)", path.read_text(encoding="utf-8"), re.MULTILINE)
        advice = " ".join(found[1].replace("\n#", " ").split()) if found else ""
        lines.append(f"| [{name}](../tutorial/{path.name}) | {plain(title(path))} | {plain(advice)} |")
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
    parts, apis = ["## The kinds\n"], []
    for file, kinds in owners().items():
        path = file.relative_to(SOURCE.parent)
        link = f"[`{'.'.join(path.with_suffix('').parts)}`](../{path.as_posix()})"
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
    ends = {DOCS / "hooks.md": hooks(), DOCS / "input-reference.md": reference(), DOCS / "tutorials.md": gallery()}
    return {path: f"{path.read_text(encoding='utf-8').split(MARK)[0]}{MARK}\n{end}" for path, end in ends.items()}


if __name__ == "__main__":
    for page, content in pages().items():
        page.write_text(content, encoding="utf-8")
