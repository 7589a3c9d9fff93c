"""Every public function, class and method has a docstring."""

import inspect
from functools import cached_property
from importlib import import_module

import pytest
from support import ROOT

APIS = [f"trecx.plugins.{file.parent.name}.api" for file in sorted(ROOT.glob("trecx/plugins/*/api.py"))]
MODULES = ["trecx", "trecx.core", "trecx.maps", "trecx.runs", "trecx.jit", "trecx.testing", *APIS]


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("trecx")


def has_docstring(thing):
    """Dataclasses and named tuples make one up from their fields. A protocol may speak through its `__call__`."""
    text = thing.__doc__ or (getattr(thing, "_is_protocol", False) and vars(thing).get("__call__", thing).__doc__)
    return bool(text) and not text.startswith(f"{thing.__name__}(")


def undocumented_methods(cls):
    """One that overrides a documented method needs no docstring of its own."""
    for base in filter(is_ours, cls.__mro__):
        for name, member in vars(base).items():
            is_method = callable(member) or isinstance(member, property | cached_property | classmethod)
            versions = [vars(one)[name] for one in base.__mro__ if name in vars(one)]
            if is_method and not name.startswith("_") and not any(one.__doc__ for one in versions):
                yield f"{base.__name__}.{name}"


@pytest.mark.parametrize("name", MODULES)
def test_the_public_names_are_documented(name):
    module, missing = import_module(name), set()
    for public in module.__all__:
        thing = inspect.unwrap(getattr(module, public))
        if is_ours(thing) and (inspect.isfunction(thing) or inspect.isclass(thing)):
            missing |= set() if has_docstring(thing) else {public}
            missing |= set(undocumented_methods(thing)) if inspect.isclass(thing) else set()
    assert module.__doc__
    assert sorted(missing) == []
