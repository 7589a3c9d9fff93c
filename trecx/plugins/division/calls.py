"""Lets the root of a team call a function on all members, and leave objects with them."""

from __future__ import annotations

import io
import pickle
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from trecx.core import Array, Member
from trecx.signals import signals_deferred


@dataclass(frozen=True)
class Kept:
    """In a function's result, a value that stays with the member. The caller gets a `Handle`."""

    value: Any


class Handle:
    """As an argument of a call it stands for what each member has kept, which lives as long as the root's handle."""

    def __init__(self, number: int, kind: str, released: list[int]) -> None:
        self.number, self.kind, self._released = number, kind, released  # the kind is an array's dtype.char
        self.whole: Array | None = None  # a collected copy

    def __del__(self) -> None:
        self._released.append(self.number)


class Calls:
    """While the task is being built all members make the same calls, and all get the root's result. Later only the
    root calls.

    The root's function and arguments travel pickled, except for handles and for objects that are `known` to all.
    `place` maps a member to the first argument of the functions, or to None if it takes no part.
    """

    def __init__(self, team: Any, place: Callable[[Member, dict[int, Any]], Any]) -> None:
        self._team, self._place, self._job = team, place, team.job_of_all(self._execute)
        self._known: list[Any] = []
        self._kept: dict[int, Any] = {}
        self._numbers, self._released = count(), list[int]()

    def make_known(self, value: Any) -> bool:
        """For an object that every member has made for itself. False if it is too late for that."""
        if not any(value is one for one in self._known):
            if self._team.is_serving:
                return False
            self._known.append(value)
        return True

    def __call__(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._team.is_stuck:
            raise ConnectionError("the other ranks no longer answer")
        released, self._released[:] = self._released[:], []
        message = None if self._team.rank else self._pickled((released, function, arguments))
        # The others would wait for ever in a call that the root has left, and no checkpoint could be collected.
        with signals_deferred() if self._team.is_serving else nullcontext():
            return self._job(message)

    def _execute(self, everyone: Member, message: Array) -> Any:
        released, function, arguments = self._unpickled(message, lambda n, _: self._kept.get(n))
        for number in released:
            self._kept.pop(number, None)
        place = self._place(everyone, self._kept)
        outcome = None if place is None else self._with_handles(function(place, *arguments), everyone.rank)
        if self._team.is_serving:
            return outcome
        message = everyone.broadcast(None if everyone.rank else self._pickled(outcome))
        return self._unpickled(message, partial(Handle, released=[])) if everyone.rank else outcome

    def _with_handles(self, outcome: Any, rank: int) -> Any:
        if isinstance(outcome, tuple):
            return tuple(self._with_handles(one, rank) for one in outcome)
        if not isinstance(outcome, Kept):
            return outcome
        self._kept[number := next(self._numbers)] = outcome.value
        kind = outcome.value.dtype.char if isinstance(outcome.value, np.ndarray) else "O"
        return None if rank else Handle(number, kind, self._released)

    def _pickled(self, value: Any) -> Array:
        _Pickler(file := io.BytesIO(), self._known).dump(value)
        file.write(bytes(-file.tell() % 8))
        return np.frombuffer(file.getbuffer(), float)

    def _unpickled(self, message: Array, resolve: Callable[..., Any]) -> Any:
        return _Unpickler(io.BytesIO(message.data), self._known, resolve).load()


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, known: list[Any]) -> None:
        super().__init__(file)
        self._numbers = {id(one): number for number, one in enumerate(known)}

    def persistent_id(self, value: Any) -> Any:
        return (value.number, value.kind) if isinstance(value, Handle) else self._numbers.get(id(value))


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, known: list[Any], resolve: Callable[..., Any]) -> None:
        super().__init__(file)
        self._known, self._resolve = known, resolve

    def persistent_load(self, name: Any) -> Any:
        return self._resolve(*name) if isinstance(name, tuple) else self._known[name]
