"""An array whose blocks lie with the members of a team, and that behaves like one of NumPy's."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from trecx.core import Array, ComplexArray, IntArray, OperatorTree
from trecx.plugins.division import piecewise
from trecx.plugins.division.calls import Handle, Kept
from trecx.plugins.division.home import Home


class Spread(NDArrayOperatorsMixin):
    """Its `shape` is flat, or that of the sector. Arithmetic, sums and operators act where the blocks are.

    Anything else collects a read-only copy of the whole, so code that knows nothing of this gets the right numbers.
    """

    def __init__(self, spreading: Any, handle: Handle, shape: tuple[int, ...] | None = None) -> None:
        self._spreading, self.handle, self.dtype = spreading, handle, np.dtype(handle.kind)
        self.size = spreading.size
        self.shape = shape or (self.size,)
        self.ndim = len(self.shape)

    def __len__(self) -> int:
        return self.shape[0]

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        plain = (one.handle if isinstance(one, Spread) else one for one in arguments)
        outcome = self._spreading.call(function, *plain)
        return Spread(self._spreading, outcome, self.shape) if isinstance(outcome, Handle) else outcome

    def computed(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """The root's result of `function(home, piece, *arguments)`, which all members run."""
        return self._call(function, self, *arguments)

    def changed(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Like `computed`, for a function that changes the pieces."""
        self.handle.whole = None
        return self.computed(function, *arguments)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        if self.handle.whole is None:
            self._spreading.note_collecting()
            self.handle.whole = self._call(piecewise.between, self, 0, self.size)
            self.handle.whole.flags.writeable = False
        return np.array(self.handle.whole.reshape(self.shape), dtype, copy=copy)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)

    def _suits(self, other: Any) -> bool:
        """Whether each member can cut its part of an operand."""
        if isinstance(other, Spread):
            return other.shape == self.shape
        return np.ndim(other) == 0 or (self.ndim > 1 and np.broadcast_shapes(np.shape(other), self.shape) == self.shape)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = (), **options: Any) -> Any:
        is_plain = method == "__call__" and not options and ufunc.nout == 1 and all(map(self._suits, inputs))
        if is_plain and ufunc is np.matmul and self.ndim == 1 and not out:
            return self._call(piecewise.inner, np.dot, *inputs)
        if is_plain and not ufunc.signature and not out:
            return self._call(piecewise.mapped, ufunc, *inputs)
        if is_plain and not ufunc.signature and isinstance(out[0], Spread):
            out[0].changed(piecewise.mapped_into, ufunc, *inputs)
            return out[0]
        if out and isinstance(out[0], Spread):
            out[0][...] = getattr(ufunc, method)(*_collected(inputs), **options)
            return out[0]
        return getattr(ufunc, method)(*_collected(inputs), **options, **({"out": out} if out else {}))

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if not options and all(isinstance(one, Spread) for one in arguments):
            if function is np.vdot:
                return self._call(piecewise.inner, np.vdot, *arguments)
            if function is np.linalg.norm:
                return np.sqrt(np.vdot(self, self).real)
            if function in (np.zeros_like, np.empty_like):
                return self._call(piecewise.mapped, np.zeros_like, self)
            if function is np.shape:
                return self.shape
        return function(*_collected(arguments), **options)

    def _span(self, key: Any) -> range | None:
        """The consecutive entries of the flat array that a key selects."""
        if key is Ellipsis or (isinstance(key, slice) and key.indices(len(self)) == (0, len(self), 1)):
            return range(self.size)
        return span if self.ndim == 1 and isinstance(key, slice) and (span := range(self.size)[key]).step == 1 else None

    def __getitem__(self, key: Any) -> Any:
        if self.ndim == 1 and isinstance(key, int | np.integer):
            index = range(self.size)[key]
            return self[index : index + 1][0]
        if not (span := self._span(key)):
            return np.asarray(self)[_collected(key)]
        return self if len(span) == self.size else self._call(piecewise.between, self, span.start, span.stop)

    def __setitem__(self, key: Any, values: Any) -> None:
        if (span := self._span(key)) is None:
            whole = np.array(self)
            whole[_collected(key)] = values
            self[...] = whole
        elif len(span) == self.size and self._suits(values):
            self.changed(piecewise.assign, values)
        elif span:
            self.changed(piecewise.assign_between, span.start, np.broadcast_to(np.asarray(values), len(span)))

    def reshape(self, *shape: Any) -> Any:
        wanted = np.broadcast_to(0, self.size).reshape(*shape).shape
        if wanted in ((self.size,), self._spreading.grid.shape):
            return Spread(self._spreading, self.handle, wanted)
        return np.asarray(self).reshape(wanted)

    def ravel(self) -> Any:
        return self.reshape(-1)

    def copy(self) -> Any:
        return self._call(piecewise.mapped, np.copy, self)

    def conj(self) -> Any:
        return np.conj(self)

    def round(self, decimals: int = 0) -> Any:
        return self._call(piecewise.mapped, np.round, self, decimals)

    @property
    def real(self) -> Any:
        return self._call(piecewise.mapped, np.real, self)

    @property
    def imag(self) -> Any:
        return self._call(piecewise.mapped, np.imag, self)

    def _reduced(self, ufunc: np.ufunc, axis: Any) -> Any:
        return self._call(piecewise.reduced, ufunc, self) if axis is None else ufunc.reduce(np.asarray(self), axis)

    def any(self, axis: Any = None) -> Any:
        return self._reduced(np.logical_or, axis)

    def all(self, axis: Any = None) -> Any:
        return self._reduced(np.logical_and, axis)

    def max(self, axis: Any = None) -> Any:
        return self._reduced(np.maximum, axis)

    def sum(self, axis: Any = None) -> Any:
        if axis is None or self.ndim == 1:
            return self._reduced(np.add, None)
        return self._call(piecewise.summed, self, axis)

    def argmax(self, axis: Any = None) -> Any:
        return self._call(piecewise.first_largest, self) if axis is None else np.asarray(self).argmax(axis)

    def acted_on_by(self, operator: OperatorTree, weights: ComplexArray, once: bool = False) -> Any:
        """Σ_parts weight · part, times this vector. With `once` the members do not keep the operator ready."""
        if (ready := self._spreading.ready(operator, keep=not once)) is None:
            operator.flat.apply(weights, np.array(self, complex), image := np.empty(self.size, complex))
            return image
        return self._call(_applied, ready, weights, self)

    def exchanged(self, mirror: IntArray) -> Any:
        """With the first two axes exchanged, and the channels taken in this order."""
        return self._call(_exchanged, self, mirror)


def _applied(home: Home, ready: Callable[..., ComplexArray], weights: ComplexArray, piece: Array) -> Kept:
    return Kept(ready(piece.ravel(), weights).reshape(piece.shape))


def _exchanged(home: Home, piece: Array, mirror: IntArray) -> Kept:
    return Kept(home.exchanged(piece, mirror))


def _collected(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_collected, value))
    return np.asarray(value) if isinstance(value, Spread) else value
