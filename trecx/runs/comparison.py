"""What tells runs apart, and their charts under such labels."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from trecx.core.errors import InputError, shortened, unknown
from trecx.core.language.variation import changed
from trecx.runs.captions import caption_of
from trecx.runs.charts import Curves, Image
from trecx.runs.result import Result

_TITLE = "Title:text[1]"
_MOST_IN_A_LABEL = 3


def differing_inputs(results: Sequence[Result]) -> list[str]:
    """The keys of `Result.inputs` whose values differ, without those that only follow a macro."""
    inputs = [result.inputs for result in results]
    differing = _differing(inputs)
    for macro in [key for key in differing if ":" not in key]:
        if macro in differing and all(macro in each for each in inputs):
            with suppress(InputError):
                causes = [key for key in differing[: differing.index(macro) + 1] if ":" not in key]
                same = {key: inputs[0][key] for key in causes if all(key in each for each in inputs)}
                settings = [changed(result.settings, same) for result in results]
                left = _differing([each.macros | each.as_text() for each in settings])
                differing = [key for key in differing if key in causes or key in left]
    return differing


def _differing(inputs: Sequence[dict[str, str]]) -> list[str]:
    keys = dict.fromkeys(key for each in inputs for key in each if key != _TITLE)
    return [key for key in keys if len({_value(each.get(key)) for each in inputs}) > 1]


def _value(text: str | None) -> str | float | None:
    """So that 1e14 and 1.e14 are the same."""
    try:
        return float(text or "")
    except ValueError:
        return text


def short_name(key: str, results: Sequence[Result]) -> str:
    """`Laser:FWHM[1]` becomes `FWHM`, or `FWHM[1]` where Laser has further rows."""
    category, colon, name = key.partition(":")
    others = (other for result in results for other in result.inputs if other.startswith(category + colon))
    has_rows = any(not other.endswith("[1]") for other in others)
    return (name if has_rows else re.sub(r"\[1\]$", "", name)) if colon else key


def short_value(text: str) -> str:
    value = _value(text)
    return f"{value:.6g}".replace("e+", "e") if isinstance(value, float) else shortened(text, 28)


def labels(results: Sequence[Result]) -> list[str]:
    keys = differing_inputs(results)
    found = [
        ", ".join(f"{short_name(key, results)} = {short_value(one.inputs.get(key, 'default'))}" for key in keys)
        for one in results
    ]
    if len(keys) > _MOST_IN_A_LABEL or not keys:
        return [str(result.path) for result in results]
    return [
        text if found.count(text) == 1 else f"{text} ({one.path})" for text, one in zip(found, results, strict=True)
    ]


def common_caption(results: Sequence[Result]) -> str:
    """That of the runs, if they all have the same."""
    with suppress(InputError):
        captions = {caption_of(result.settings, result.summary) for result in results if result.summary}
        return captions.pop() if len(captions) == 1 else ""
    return ""


def charts_of(result: Result) -> dict[str, Callable[[str | None], Curves | Image]]:
    providers = result._registry.all("chart").values()
    return {name: make for provide in providers for name, make in provide(result).items()}


def _plain_chart(result: Result, name: str, unit: str | None) -> Curves:
    """Any other table: its columns over the first."""
    if unit:
        raise InputError(f"the units of '{name}' are not known, so they cannot be changed")
    (xlabel, x), *columns = result.table(name).items()
    if not columns:
        raise InputError(f"'{name}' has a single column")
    return Curves(x, dict(columns), f"column {xlabel}" if xlabel.isdigit() else xlabel, name)


def compared(
    results: Sequence[Result], what: str | None, unit: str | None
) -> tuple[str, dict[str, Curves | Image], str]:
    """The name of the output, its charts by label for the runs that have it, and a title."""
    offers = [charts_of(result) for result in results]
    names = list(dict.fromkeys(name for offer in offers for name in offer))
    if not what and not names:
        hint = results[0]._registry.hint("chart")
        raise InputError(f"'{results[0].path}' has nothing to draw yet; its status is {results[0].status}{hint}")
    name = what or max(names, key=lambda name: sum(name in offer for offer in offers))
    charts = {
        result: offer[name](unit) if name in offer else _plain_chart(result, name, unit)
        for result, offer in zip(results, offers, strict=True)
        if name in offer or (result.path / name).is_file()
    }
    if not charts:
        raise unknown("output", name, names)
    titles = {result.inputs.get(_TITLE, "") for result in charts}
    return name, dict(zip(labels(list(charts)), charts.values(), strict=True)), titles.pop() * (len(titles) == 0)
