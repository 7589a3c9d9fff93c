"""A team whose members share no memory. All of them build the task; then the root runs it and the others serve."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import numpy as np

from trecx.core import Array, Member, OtherMemberError, Problem, Team
from trecx.plugins.division import api as division

Outcome = TypeVar("Outcome")

_STOP = -1
_WORDS = 256  # of a message that travel with the number of its job, since each broadcast costs its latency


class SeparateTeam(Team):
    """`is_stuck` says that other members may be waiting for a message that will never come."""

    def __init__(self, member: Member) -> None:
        self._member, self.rank, self.size = member, member.rank, member.size
        self._jobs: list[Callable[[Member, Any], Any]] = []
        self.is_serving = self.is_stuck = self._is_alone = False

    def spreading(self, problem: Problem) -> Any:
        return None if self.is_serving or self._is_alone else division.spreading_of(problem)

    def job(self, function: Callable[[Member, Any], Outcome]) -> Callable[[Any], Outcome]:
        if self.is_serving or self._is_alone:
            return super().job(function)  # the other members cannot know of it
        self._jobs.append(function)
        return partial(self._run, len(self._jobs) - 1)

    def job_of_all(self, function: Callable[[Member, Array], Outcome]) -> Callable[[Array | None], Outcome]:
        """A job that all members may also call together while they build the task.

        Its argument is a flat array of real numbers, and all get the root's.
        """
        number = len(self._jobs)
        self._jobs.append(function)

        def run(message: Array | None) -> Outcome:
            if not self.is_serving:
                self._agree(None)
            self.is_stuck = True
            outcome = function(self._member, self._announce(number, message)[1])
            self.is_stuck = False
            return outcome

        return run

    def _run(self, number: int, argument: Any) -> Any:
        if not self.is_serving:
            return super().job(self._jobs[number])(argument)
        self.is_stuck = True
        self._announce(number)
        outcome = self._jobs[number](self._member, argument)
        self.is_stuck = False
        return outcome

    def _announce(self, number: int = _STOP, message: Array | None = None) -> tuple[int, Any]:
        """The root's number and message."""
        words = np.zeros(2 + _WORDS)
        if message is not None:
            words[:2], words[2 : 2 + len(message)] = (number, len(message)), message[:_WORDS]
        else:
            words[0] = number
        self._member._fill(words)
        number, length = int(words[0]), int(words[1])
        if length <= _WORDS:
            return number, words[2 : 2 + length] if length else None
        self._member._fill(whole := np.empty(length) if message is None else message)
        return number, whole

    def from_root(self, compute: Callable[[], Array]) -> Array:
        if self.is_serving or self._is_alone:
            return compute()
        self._is_alone = True
        try:
            array = None if self.rank else compute()
        finally:
            self._is_alone = False
        self._agree(None)
        return self._member.broadcast(array)

    @contextmanager
    def setting_up(self) -> Iterator[None]:
        """If any member fails in here, the lowest such raises its error and all others `OtherMemberError`."""
        try:
            yield
        except OtherMemberError:
            raise
        except BaseException as error:
            if self.is_stuck:  # the others cannot be asked; if lower ones have failed too, they end this one first
                time.sleep(self.rank and 2 + 0.5 * min(self.rank, 40))
                raise
            self._agree(error)
        self._agree(None)
        self.is_serving = True

    def _agree(self, failure: BaseException | None) -> None:
        """A member that has failed meets the others at whichever of these calls is their next."""
        failed = np.zeros(self.size)
        failed[self.rank] = failure is not None
        self._member.sum(failed)
        if failed.any():
            raise failure if failure and failed.argmax() == self.rank else OtherMemberError

    def serve(self) -> None:
        self.is_stuck = True
        for number, message in iter(self._announce, (_STOP, None)):
            with np.errstate(all="ignore"):
                self._jobs[number](self._member, message)
        self.is_stuck = False

    def abort(self, code: int) -> None:
        """Ends all members at once."""

    def close(self, code: int) -> None:
        if self.is_stuck:
            self.abort(code)
        elif self.is_serving and self.rank == 0:
            self._announce(_STOP)
