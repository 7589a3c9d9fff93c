"""`compiled`, the decorator for loops that numba compiles, with a disk cache that never holds stale code.

numba's own cache looks only at the file of the decorated function, and so misses a change in what that function calls.
Here a file of machine code is named by a hash of all that went into it. Versions and processors can thus share a
folder, and write to it at the same time.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import re
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding
from numba.core import caching, compiler, config, serialize
from numba.core.runtime import rtsys
from numba.misc.appdirs import user_cache_dir

__all__ = ["compiled"]

_DEFAULTS = {"nogil": True, "fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy"}
_KNOWN_BY_VERSION = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
_SETTINGS = "OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "USING_SVML"
_WRAPPED_AS = "py_func", "_defn", "__func__", "fget", "__wrapped__"  # where decorators keep their function
_IN_A_CLASS = object()  # where classes may refer to each other, so that none has a hash yet
_LAYOUT = 2  # of a file
_MOST_FILES = 400  # one version on one kind of processor needs about 20

# For `trecx check`, whose estimate must leave out what only a first run spends.
_compiling_seconds = 0.0
_compiling: dict[object, float] = {}  # for each function being compiled, the CPU time spent on all else at its start


def compiled(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """Use `@compiled`, or `@compiled(...)` with options of `numba.njit`, in place of `@njit(cache=True)`.

    By default the function releases Python's lock, may reorder its sums, and divides by zero as NumPy does.
    """
    if function is None:
        return partial(compiled, **options)
    dispatcher = numba.njit(**_DEFAULTS | options | {"cache": False})(function)
    dispatcher._cache = _Cache(dispatcher)
    return dispatcher


class _Cache(caching.NullCache):  # type: ignore[misc]
    """One file for each function and signature. Whatever goes wrong with it, the function is just compiled again."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def _name(self, signature: Any, context: Any) -> str:
        versions = _LAYOUT, sys.version, numba.__version__, llvmlite.__version__, np.__version__
        machine = context.codegen().magic_tuple(), [getattr(config, name, None) for name in _SETTINGS]
        return _hash([versions, machine, signature, *_contents(self._dispatcher, set())]) + ".jit"

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self._dispatcher.targetoptions.get("_nrt", True):
            rtsys.initialize(context)  # all that loaded code needs; `context.refresh()` would import the whole compiler
        name = self._name(signature, context)
        for folder in _folders():
            with suppress(Exception):
                content = (folder / name).read_bytes()
                if hashlib.sha256(content[:-32]).digest() != content[-32:]:  # damaged machine code would still run
                    continue
                stored = pickle.loads(content[:-32])  # noqa: S301 (the user's own file)
                with suppress(OSError):
                    os.utime(folder / name)
                return _rebuilt(context, *stored)
        _compiling[self] = time.process_time() - _compiling_seconds
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        global _compiling_seconds
        if self in _compiling:
            _compiling_seconds = time.process_time() - _compiling.pop(self)
        if result.lifted or result.library.has_dynamic_globals:  # these hold addresses of this process
            return
        module, name = result.library._get_module_for_linking(), self._name(signature, result.target_context)
        symbols = {one.name for one in (*module.functions, *module.global_variables) if not one.is_declaration}
        stored = serialize.dumps((symbols, *result._reduce()))
        for folder in _folders():
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                unfinished = folder / f"{uuid.uuid4().hex}.jit"
                unfinished.write_bytes(stored + hashlib.sha256(stored).digest())
                unfinished.replace(folder / name)
                for unused in sorted(folder.glob("*.jit"), key=os.path.getmtime)[:-_MOST_FILES]:
                    unused.unlink()
                return


def _rebuilt(context: Any, symbols: set[str], library: tuple[Any, ...], *others: Any) -> Any:
    """Beside the machine code lies what a caller needs to inline it. That is slow to read, and seldom wanted."""
    name, kind, (machine_code, for_callers) = library
    context.codegen()._engine._defined_symbols |= symbols
    bare = name, kind, (machine_code, binding.parse_assembly("").as_bitcode())
    result = compiler.CompileResult._rebuild(context, bare, *others)
    result.library._get_module_for_linking = partial(binding.parse_bitcode, for_callers)
    return result


def _folders() -> Iterator[Path]:
    """Where the cache may be, the best place first. What is loaded will run, so a temporary folder must be private."""
    if config.CACHE_DIR:
        yield Path(config.CACHE_DIR, "trecx")
    elif (usual := Path(user_cache_dir("trecx", False), "compiled")).is_absolute():  # not so if XDG_CACHE_HOME is empty
        yield usual
    with suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else None  # on Windows each user has a temporary folder
        folder = Path(tempfile.gettempdir(), f"trecx-compiled-{user}")
        folder.mkdir(mode=0o700, exist_ok=True)
        if user is None or (folder.lstat().st_uid == user and not folder.lstat().st_mode & 0o022):
            yield folder


def _contents(value: Any, seen: set[Any], names: tuple[str, ...] = ()) -> Iterator[Any]:
    """All that a compiler can learn from a value, free of paths and addresses. Of a module only the `names` count."""
    inner: Any = ()
    if isinstance(value, ModuleType):
        yield value.__name__
        if value.__name__.partition(".")[0] not in _KNOWN_BY_VERSION and (value, names) not in seen:
            seen.add((value, names))
            inner = [(name, vars(value)[name]) for name in names if name in vars(value)]
    elif isinstance(value, tuple | list | dict | set | frozenset):
        yield type(value).__name__, len(value), getattr(value, "_fields", None)
        inner = sorted(value, key=repr) if isinstance(value, set | frozenset) else value
        inner = value.items() if isinstance(value, dict) else inner
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.strides, value.tobytes()
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        inner = value.co_consts
    elif isinstance(value, FunctionType | type):
        yield value.__module__, value.__qualname__
        if str(value.__module__).partition(".")[0] not in _KNOWN_BY_VERSION and value not in seen:
            seen.add(value)
            yield _file_hash(value.__module__)
            if isinstance(value, type):
                inner = _members(value) if _IN_A_CLASS in seen else [_class_hash(value)]
            else:  # the code that was imported, since an upgrade may have replaced its file meanwhile
                names, cells = _names(value.__code__), [cell.cell_contents for cell in value.__closure__ or ()]
                used = {name: value.__globals__[name] for name in names if name in value.__globals__}
                inner = value.__code__, value.__defaults__, value.__kwdefaults__, cells, used
    elif isinstance(value, partial):
        inner = value.func, value.args, value.keywords
    elif wrapped := [getattr(value, name) for name in _WRAPPED_AS if hasattr(value, name)]:
        inner = wrapped, getattr(value, "targetoptions", None), getattr(value, "locals", None)
    elif repr(value) != object.__repr__(value):
        yield re.sub(" at 0x[0-9a-fA-F]+", "", repr(value))
    elif id(value) not in seen:
        seen.add(id(value))
        inner = type(value), getattr(value, "__dict__", None)
    for each in inner:
        yield from _contents(each, seen, names)


@cache
def _class_hash(kind: type) -> str:
    """Kept, since all vector loops use one large class."""
    return _hash([*_contents(_members(kind), {kind, _IN_A_CLASS})])


def _members(kind: type) -> tuple[Any, ...]:
    return kind.__bases__, {key: own for key, own in vars(kind).items() if not key.startswith("_abc")}


def _hash(contents: list[Any]) -> str:
    return hashlib.sha256(repr(contents).encode()).hexdigest()[:40]


def _names(code: CodeType) -> tuple[str, ...]:
    """The globals and attributes that a function uses, with those of the functions within it."""
    return sum((_names(own) for own in code.co_consts if isinstance(own, CodeType)), code.co_names)


@cache
def _file_hash(module: str) -> str | None:
    with suppress(OSError, KeyError, AttributeError):
        return hashlib.sha256(Path(sys.modules[module].__file__ or "").read_bytes()).hexdigest()
    return None
