"""The same problem with one parameter finer, for results that are cheap enough to be computed twice."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from trecx.core import Problem, Registry


def parameters_of(problem: Problem) -> list[str]:
    """The names of the refinements that apply to an input."""
    with _unrecorded(problem.registry):
        return [name for name, find in problem.registry.candidates("refinement").items() if find(problem.settings)]


def one_level_finer(problem: Problem, cause: str) -> tuple[str, Problem] | None:
    """The parameter's next value and the problem that has it, or None if there is no such parameter or value."""
    with _unrecorded(problem.registry):
        find = problem.registry.candidates("refinement").get(cause)
        change = getattr(find and find(problem.settings), "change", None)
        finer = change(problem.settings, 1) if change else None
        return (finer[0], problem.varied(finer[1])) if finer else None


@contextmanager
def _unrecorded(registry: Registry) -> Iterator[None]:
    """A run does not need the plugins that only take part in a refinement."""
    used = set(registry.used)
    try:
        yield
    finally:
        registry.used.intersection_update(used)
