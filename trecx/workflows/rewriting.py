"""Writes overrides into the text of an input. Categories that they do not touch keep their lines."""

from __future__ import annotations

from itertools import takewhile

from trecx.core.errors import RunError
from trecx.core.language.builtin import Title
from trecx.core.language.layout import mended
from trecx.core.language.macros import expand_macros
from trecx.core.language.reader import read_blocks
from trecx.core.language.settings import Settings
from trecx.core.language.text import plain_lines
from trecx.runs.listing import input_block


def rewritten(settings: Settings) -> str:
    macros = {key: text for key, text in settings.overrides.items() if ":" not in key}
    before = Settings(settings.text, settings.registry, macros, language=settings.language).as_text()
    touched = {key.partition(":")[0] for key, _ in before.items() ^ settings.as_text().items()}
    written = plain_lines(settings.text, settings.source)
    lines: dict[int, str] = {line.line: line.text for line in written}
    for line in written:
        if line.text.startswith("#define") and (name := line.text.split()[1]) in macros:
            lines[line.line] = f"#define {name} {macros[name]}"
    places: dict[str, int] = {}
    read = expand_macros(written, macros)[0]
    read = mended(read, settings._schema)[0] if settings.language > 1 else read
    for block in read_blocks(read, settings._schema.is_category):
        if (category := settings._schema.models(block.category)[0].category) in touched:
            places.setdefault(category, block.where.line)
            has_rows = category == Title.category or any(value is None for _, value in block.names)
            for line in (block.where, *block.rows[: None if has_rows else 0]):
                del lines[line.line]
                for joined in takewhile(lambda one: one.text == "#", read[line.line :]):
                    del lines[joined.line]
    for number, category in enumerate(sorted(touched), len(written) + 1):
        lines[places.get(category, number)] = input_block(category, settings._tables[category])
    text = "\n".join(lines[number] for number in sorted(lines)).replace("\n\n\n", "\n\n").rstrip() + "\n"
    if Settings(text, settings.registry).as_text() != settings.as_text():
        raise RunError("the overrides cannot be written into this input; pass those in run.json on the command line")
    return text
