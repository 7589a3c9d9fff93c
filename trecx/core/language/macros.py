"""`#define NAME text`: plain substring replacement in all later lines."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from trecx.core.errors import InputError, Location, unknown
from trecx.core.language.text import MAX_INPUT_LENGTH

MAX_LINE_LENGTH = 100_000
MAX_MACROS, MAX_SEARCHES = 1_000, 10_000_000


def expand_macros(lines: list[Location], overrides: Mapping[str, str]) -> tuple[list[Location], dict[str, str]]:
    """The lines with all macros replaced, and the macros. `overrides` replace the text of definitions."""
    macros: dict[str, str] = {}
    expanded: list[Location] = []
    length = 0
    for line in lines:
        if len(line.text) > MAX_LINE_LENGTH:
            raise InputError(f"this line exceeds the limit of {MAX_LINE_LENGTH} characters", line)
        if line.text.startswith("#define"):
            name, text = _definition(line, macros)
            macros = _with_macro(macros, name, substituted(overrides.get(name, text), macros, line))
            if len(macros) * len(lines) > MAX_SEARCHES:
                raise InputError(f"macros times lines exceed the limit of {MAX_SEARCHES}; use fewer of either", line)
            if name in macros[name]:
                raise InputError(f"the macro '{name}' contains its own name and would never end; rename it", line)
            expanded.append(line)
        elif line.text.lstrip().startswith("#define "):
            raise InputError("#define must start in the first column", line)
        elif line.text.startswith("#"):
            expanded.append(line)
        else:
            expanded.append(replace(line, text=substituted(line.text, macros, line)))
        if (length := length + len(expanded[-1].text) + 1) > MAX_INPUT_LENGTH:
            raise InputError(f"with its macros the input exceeds the limit of {MAX_INPUT_LENGTH} characters", line)
    for name in overrides.keys() - macros.keys():
        raise unknown("macro", name, macros, Location("command line"))
    return expanded, macros


def _definition(line: Location, macros: Mapping[str, str]) -> tuple[str, str]:
    words = line.text.split(None, 2)
    if len(words) < 3 or words[0] != "#define":
        raise InputError("a macro needs a name and a text, as in '#define BOX 40'", line)
    name = words[1]
    if name in macros:
        raise InputError(f"the macro '{name}' is defined twice; remove one definition", line)
    if len(macros) >= MAX_MACROS:
        raise InputError(f"more than the limit of {MAX_MACROS} macros", line)
    return name, words[2]


def _with_macro(macros: Mapping[str, str], name: str, text: str) -> dict[str, str]:
    """Macros apply in the order of their definition, but BOX2 has to come before an earlier BOX."""
    entries = list(macros.items())
    position = next((number for number, earlier in enumerate(macros) if earlier in name), len(entries))
    return dict([*entries[:position], (name, text), *entries[position:]])


def substituted(text: str, macros: Mapping[str, str], line: Location) -> str:
    for name, value in macros.items() if text else ():
        if name not in text:
            continue
        if len(text) + text.count(name) * (len(value) - len(name)) > MAX_LINE_LENGTH:
            raise InputError(
                f"the macro '{name}' makes this line exceed the limit of {MAX_LINE_LENGTH} characters", line
            )
        text = text.replace(name, value)
    return text
