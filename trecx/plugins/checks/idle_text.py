"""Finds parts of a value that are read and then make no difference."""

from __future__ import annotations

import re

from trecx.core import Problem

_IDLE = {
    r"(?!Title|Matrix|Laser:file).*?=[^|{<]+(\|[^|]+){1,2}": "only the first value counts; 'trecx scan' varies it",
    r"(Axis:functions|Initial:kind).*=(\w+\*)?(polynomial|atBegin|Hinitial)\[.+\]": "the brackets have no effect",
}


def warn_of_idle_text(problem: Problem) -> bool:
    """Ranges, brackets where none are taken, and the number of a state beside a kind that has its own."""
    given, before = problem.settings.as_text(), len(problem.report.warnings)
    for key, text in given.items():
        for form, fault in _IDLE.items():
            if len(text) < 200 and re.fullmatch(form, f"{key}={text}"):
                problem.report.warn(fault, f"In {key}={text}, {fault}.")
    kind, state = given.get("Initial:kind[1]", ""), given.get("Initial:state[1]", "1")
    if kind.startswith(("Orbital[", "Eigenstate[", "EigenSubblock[", "ProductFunction[")) and state not in ("0", "1"):
        problem.report.warn("idle state", f"Initial:state={state} has no effect, since kind={kind} names the state.")
    return len(problem.report.warnings) > before
