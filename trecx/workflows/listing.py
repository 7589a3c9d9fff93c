"""One row per run. A plugin of the kind "run status" maps a `Result` to further cells, by column name."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from trecx.core.errors import InputError, shortened, unknown
from trecx.core.language.schema import folded
from trecx.runs.comparison import differing_inputs, short_name
from trecx.runs.result import Result
from trecx.workflows.points import full_key


def listing(results: Sequence[Result], wanted: Sequence[str], whole: bool) -> list[dict[str, object]]:
    states = [_state(result) for result in results]
    readable = [result for result, state in zip(results, states, strict=True) if state["status"] != "unreadable"]
    keys = [key for word in wanted for key in _keys(word, readable)] or differing_inputs(readable)
    names = [short_name(key, readable) for key in keys]
    columns = list(dict.fromkeys(name for state in states for name in state))
    rows = []
    for result, state in zip(results, states, strict=True):
        row, known = {name: state.get(name, "") for name in columns}, {}
        if result in readable:
            known = result.summary | result.inputs
        for key, name in zip(keys, names, strict=True):
            value = known.get(key, "")
            head = key if whole or name in columns or names.count(name) > 1 else name
            row[head] = shortened(value, 40) if isinstance(value, str) and not whole else value
        rows.append(row)
    return rows


def _state(result: Result) -> dict[str, object]:
    state: dict[str, object] = {"run": str(result.path), "status": "unreadable"}
    with suppress(InputError):
        state["status"] = result.status
        if "seconds" in result.summary and result.status != "running":
            state["seconds"] = round(sum(result.summary["seconds"].values()), 1)
        for provide in result._registry.all("run status").values():
            state |= {name: cell for name, cell in provide(result).items() if name not in state}
        state["warnings"] = len(result.warnings) if result.summary else ""
    return state


def _keys(word: str, results: Sequence[Result]) -> list[str]:
    """`Laser:FWHM` and `FWHM` mean all its rows."""
    known = list(dict.fromkeys(key for result in results for key in (*result.inputs, *result.summary)))
    spelt = {folded(word)}
    for result in results[:1]:
        with suppress(InputError):
            key = full_key(word, result.settings)
            spelt.add(folded(key if word.endswith("]") else key.removesuffix("[1]")))
    found = [key for key in known if spelt & _spellings(key)]
    if not found:
        raise unknown("input or result", word, known)
    return found


def _spellings(key: str) -> set[str]:
    forms = (key, key.rpartition("[")[0] or key)
    return {folded(name) for form in forms for name in (form, form.partition(":")[2])}
