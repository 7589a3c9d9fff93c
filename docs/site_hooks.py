"""MkDocs hooks that let the same pages serve as plain files and as a site that needs no network."""

import posixpath
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).parent.parent
LINK = re.compile(r"\]\((\.\./[^)#]*)[^)]*\)")


def outside(page: str, link: str) -> str | None:
    """The path in the repository, if the link leaves docs/."""
    path = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page), link))
    return None if path.startswith("docs/") else path


def on_files(files, config):
    """Inputs and sources that the pages link to become text files of the site."""
    pages = files.documentation_pages()
    linked = {outside(page.src_uri, link) for page in pages for link in LINK.findall(page.content_string)}
    for path in sorted(linked - {None}):
        text = (ROOT / path).read_bytes().decode().encode("utf-8-sig")  # the mark tells a browser the encoding
        files.append(File.generated(config, f"source/{path}.txt", content=text))
    return files


def on_page_markdown(markdown, page, config, files):
    """Redirects those links, and typesets each $$ equation $$ as MathML."""

    def redirected(link):
        path = outside(page.file.src_uri, link[1])
        return f"]({'../' * page.file.src_uri.count('/')}source/{path}.txt)" if path else link[0]

    def typeset(equation):
        mathml = convert(equation[1], display="block")
        if "\\" in mathml:
            raise ValueError(f"{page.file.src_uri}: unknown command in {equation[1]}")
        return f'<div class="equation">{mathml}</div>'

    markdown = re.sub(r"^\$\$(.+?)\$\$$", typeset, LINK.sub(redirected, markdown), flags=re.MULTILINE | re.DOTALL)
    # GitHub needs \| within the code of a table's cell, where Python-Markdown would show the backslash.
    return re.sub(r"`[^`\n]*`", lambda code: code[0].replace(r"\|", "|"), markdown)
