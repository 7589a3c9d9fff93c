"""What a run will cost."""

from trecx.core import Problem


def refuse_excess(problem: Problem) -> None:
    return None
