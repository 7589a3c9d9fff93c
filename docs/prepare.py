"""Copies the pages to build/pages, from which `make docs` builds the site.

The pages are written to be read as plain files. The copies have their equations as MathML, which needs no script from
the network, and the inputs and sources that they link to stand beside them as text files.
"""

import os
import re
import shutil
from pathlib import Path

from latex2mathml.converter import convert

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
COPIES = ROOT / "build" / "pages"


def redirected(page: Path, link: str) -> str:
    """A link that leaves docs/ gets a copy of its target."""
    target = (page.parent / link).resolve()
    if target.is_relative_to(DOCS):
        return link
    copy = Path("source", f"{target.relative_to(ROOT)}.txt")
    (COPIES / copy).parent.mkdir(parents=True, exist_ok=True)
    (COPIES / copy).write_text(target.read_text("utf-8"), "utf-8-sig")  # the mark tells a browser the encoding
    return Path(os.path.relpath(DOCS / copy, page.parent)).as_posix()


def typeset(equation: re.Match[str]) -> str:
    mathml = convert(equation[1], display="block")
    if "\\" in mathml:
        raise ValueError(f"unknown command in the equation {equation[1]}")
    return f"<div>{mathml}</div>"


def prepared(page: Path) -> str:
    text = re.sub(r"(?<=\]\()\.\./[^)#]+", lambda link: redirected(page, link[0]), page.read_text("utf-8"))
    text = re.sub(r"(?ms)^\$\$(.+?)\$\$$", typeset, text)
    # GitHub needs \| within the code of a table's cell, where Python-Markdown would show the backslash.
    return re.sub(r"`[^`\n]*`", lambda code: code[0].replace(r"\|", "|"), text)


if __name__ == "__main__":
    shutil.rmtree(COPIES, ignore_errors=True)
    shutil.copytree(DOCS, COPIES, ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    for source in DOCS.rglob("*.md"):
        (COPIES / source.relative_to(DOCS)).write_text(prepared(source), "utf-8")
