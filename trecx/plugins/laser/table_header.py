"""What the text above a pulse table says about its columns: what each holds, and in which unit."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from trecx.core import InputError, Settings

FIELD = 5.14220675112e11  # the atomic unit in V/m (CODATA 2022)

_KINDS = {
    "index": r"index|idx|nr?|no|num|number|row|point|sample|step|id|unnamed.*|#",
    "t": r"t|tau|τ|(.* )?(time|times|timestamp|zeit|temps|tiempo|tempo|tijd|tid|czas|delay|время|时间|時間)( .*)?",
    "other": r"i|(.* )?(intensit\w*|power|envelope|phase|wavelength|frequency|omega|spectrum|energy|int)( .*)?",
    "A": r"a ?[xyz]?\d*( (at|of|for) .*)?|apot.*|.*(ve[ck]tor ?poten[tz]i[ae]l|poten[tcz]i[ae]le? ve[ct]t).*|potential",
    "F": r"[ef] ?[xyz]?\d*( .*)?|.*(field|feld|champ|campo|electric|поле|电场|電場).*",
}
_SPELT_OUT = {"atto": "a", "femto": "f", "pico": "p", "piko": "p", "nano": "n", "micro": "u", "milli": "m", "": ""}
_PREFIXES = {"": 1.0, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "μm": 1e-6, "nm": 1e-9, "å": 1e-10, "a": 1e-10}
_BRACKETS = re.compile(r"(.*?)[(\[{]([^\[\]{}]*)[)\]}]\W*")
_IN_PROSE = re.compile(
    r"(?<![\w/])(?:[fpn]s|(?:atto|femto|pi[ck]o|nano)?se[ck]\w*)\b|(?:(?<=in )|(?<=[(\[:=] )|(?<=[(\[:=]))a?s\b"
)
_NUMBER = re.compile(r"(?<![\w\[(.^-])[-+]?\d[\d.]*(?:[eE][-+]?\d+)?(?![\w\])])")
_VOLTS = re.compile(r"\b[kMGT]?V ?/ ?\w+")


@dataclass(frozen=True)
class Column:
    """`kind` is index, t, A, F, other, or None if the header does not tell. `unit` is as written."""

    name: str = ""
    kind: str | None = None
    unit: str | None = None


def time_unit(text: str) -> str | None:
    """The input's name for a unit of time as a header may write it, or None if it is none."""
    text = re.sub(r"[\s._]", "", text.lower())
    if text in ("au", "atomicunits", "atomic", "atu", "aut", "atunits"):
        return "au"
    if re.fullmatch(r"(opt(ical)?)?(cyc|cycles?|periods?)|oc", text):
        return "OptCyc"
    if spelt := re.fullmatch(r"(.*?)se[ck](s|onds?|ondes?|unden?)?", text):
        text = _SPELT_OUT.get(spelt[1], spelt[1]) + "s"
    return text if re.fullmatch(r"[afpnuμµm]?s", text) else None


def value_unit(text: str, settings: Settings) -> tuple[str | None, float | None]:
    """The quantity that a unit implies, if any, and its size in atomic units; None for arbitrary units."""
    if time_unit(text) == "au":
        return None, 1.0
    if re.match(r"arb|norm|rel|willk|counts|u\.? ?a\b", text, re.IGNORECASE):
        return None, None
    plain = re.sub(r"[\s*·⋅.()]", "", unicodedata.normalize("NFKC", text)).replace("Angstrom", "Å")
    plain = re.sub(r"(cm|nm|m)\^?[-−]1$", r"/\1", plain)
    match = re.fullmatch(r"([kKMgGtT]?)[vV]((?i:[afp]?s))?/(\w+)", plain)  # but m is milli
    if match is None or match[3].lower() not in _LENGTHS:
        raise InputError(f"'{text}' is no unit of a field or a vector potential, such as au, V/m, MV/cm or V*fs/nm")
    size = _PREFIXES[match[1].upper()] / _LENGTHS[match[3].lower()] / FIELD
    return ("A", size * settings.unit(match[2].lower())) if match[2] else ("F", size)


def columns_of(header: str, width: int, is_counted: bool) -> list[Column]:
    """`is_counted` says that the first column counts the rows; such a one often has no name."""
    lines = [unicodedata.normalize("NFKC", line).lstrip("#%!/ ").rstrip() for line in header.splitlines()[-50:]]
    columns, prose = [Column()] * width, []
    for line in reversed([line[:2000] for line in lines if not re.fullmatch(r"sep=.|\W*", line)]):
        labels = [_column(cell) for cell in _split(line, width, is_counted)]
        is_first = not any(column.name or column.unit for column in columns)
        if labels and (is_first or any(one.kind == "t" or time_unit(one.unit or "") for one in labels)):
            columns = [
                Column(old.name if old.kind else new.name or old.name, old.kind or new.kind, old.unit or new.unit)
                for old, new in zip(columns, labels, strict=True)
            ]
        if not (labels and any(one.kind or one.unit for one in labels)):
            prose.append(line)
    return _with_prose(columns, prose, is_counted)


def _split(line: str, width: int, is_counted: bool) -> list[str]:
    """The cells of a line that has one for each column, or none."""
    line = re.sub(r"(?i)^(columns?|cols?|names?|units?|einheit(en)?) ?[:=] *", "", line)
    words = r"(?:[^\s(\[]+|[(\[][^)\]]*[)\]])(?:\s*[(\[][^)\]]*[)\]]+|\s+in\s+\S+|\s*/\s*\S+)*"
    splits = [re.split(mark, line) for mark in (r"[;|]", r",(?![^(\[]*[)\]])", r"\s{2,}") if re.search(mark, line)]
    for cells in (*splits, re.findall(r"'([^']*)'", line.replace('"', "'")), re.findall(words, line)):
        cells = [re.sub(r"^\d+[:)] ", "", cell.strip(" '\"")) for cell in cells]
        while cells and not cells[-1] and len(cells) > width:
            cells.pop()
        while cells and not cells[0] and len(cells) > width:
            cells.pop(0)
        if len(cells) == width or (is_counted and len(cells) == width - 1 > 1):
            return [""] * (width - len(cells)) + cells if _are_labels(cells) else []
    return []


def _are_labels(cells: list[str]) -> bool:
    """Beside a time, a label may have a number, as in 'E at 800 nm'; '5 fs pulse, shot 42' are none."""
    numbered = [cell for cell in cells if _NUMBER.search(cell) and not cell.lower().startswith("unnamed")]
    has_time = any(_column(cell).kind == "t" for cell in cells if cell not in numbered)
    return not numbered or (has_time and not any(map(_NUMBER.match, numbered)))


def _is_unit(text: str) -> bool:
    return bool(time_unit(text) or re.match(r"[kMGT]?V.{0,5}(/|m\^?-1)|arb|norm|willk|[TGP]?W/", text, re.I))


def _column(label: str) -> Column:
    name = re.sub(r"(?<=\w)\(t\)|(?<=\w)\[\d\]", "", label).strip()
    unit = None
    if _is_unit(name):
        name, unit = "", name
    elif (brackets := _BRACKETS.fullmatch(name)) and brackets[2].strip() not in ("", "x", "y", "z"):
        name, unit = brackets[1].rstrip(" /_"), brackets[2].strip().removeprefix("in ")
    elif said := re.fullmatch(r"(.+?)(?: in |\s*/\s*)(.+)", name):
        name, unit = said[1], said[2]
    else:
        for mark in re.finditer(r"[ _,.-]|(?<=[a-z])(?=[A-Z])", name):
            if _is_unit(rest := re.sub(r"_?per_?|(?<=V)_", "/", name[mark.end() :])):
                name, unit = name[: mark.start()], rest
                break
    words = re.sub(r"[\s_()\[\]-]+", " ", name.lower()).strip()
    return Column(name.strip(), next((k for k, form in _KINDS.items() if re.fullmatch(form, words)), None), unit)


def _with_prose(columns: list[Column], prose: list[str], is_counted: bool) -> list[Column]:
    """What the labels leave open may stand in a sentence. One with a number is about something else."""
    text = " \n".join(re.sub(r"(?i)col(umn)?\.? ?\d|[,;](?= *[-+.]?\d)", "", line) for line in prose)
    text = " \n".join(part for part in re.split(r"[\n,;]", text) if not re.search(r"\d", part))
    times = {unit for found in _IN_PROSE.findall(text) if (unit := time_unit(found))}
    kinds = [
        kind
        for kind in "AF"
        if any(len(part) > 9 and re.fullmatch(_KINDS[kind], part.lower().strip()) for part in text.split("\n"))
    ]
    volts = _VOLTS.search(text)
    found = list(columns)
    at = next((number for number, one in enumerate(found) if one.kind == "t"), int(is_counted))
    for number, one in enumerate(found):
        if number == at:
            found[number] = Column(one.name, one.kind, one.unit or " or ".join(sorted(times)) or None)
        elif one.kind != "index" and not (is_counted and number == 0):
            kind = one.kind or (kinds[0] if len(kinds) == 1 else None)
            found[number] = Column(one.name, kind, one.unit or (volts[0] if volts else None))
    return found
