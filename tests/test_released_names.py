"""Every public name, command, flag and input item of each release still exists, and takes the calls that it took."""

import json
from pathlib import Path

import public_surface
import pytest

from trecx.core import API_VERSION

RELEASES = {path.stem: json.loads(path.read_bytes()) for path in Path(__file__).parent.glob("released/*.json")}
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)


def refused_calls(old, new):
    """How a call with the parameters `old` could fail with `new`, or mean something else."""
    kinds, by_name = {one[1] for one in new}, {one[0]: one for one in new}
    if kinds == {"VAR_POSITIONAL", "VAR_KEYWORD"}:
        return
    for position, (name, kind, *default) in enumerate(old):
        if kind.startswith("VAR"):
            if kind not in kinds:
                yield f"takes no *{name}"
        elif name not in ("self", "cls") and not name.startswith("_"):
            now = new[position] if kind == "POSITIONAL_ONLY" and position < len(new) else by_name.get(name)
            if now is None:
                yield f"takes no {name}"
            elif kind != "KEYWORD_ONLY" and new.index(now) != position or now[1] not in (kind, "POSITIONAL_OR_KEYWORD"):
                yield f"takes {name} in another place"
            elif default and (not now[2:] or default not in (now[2:], ["..."])):
                yield f"has another default for {name}"
    needed = {name for name, kind, *default in new if not default and not kind.startswith("VAR")}
    yield from (f"needs {name}" for name in needed - {one[0] for one in old})


def python_faults(old, new):
    if old.get("parameters") is not None and new.get("parameters") is None:
        yield "cannot be called"
    elif old.get("parameters") is not None:
        yield from refused_calls(old["parameters"], new["parameters"])
    yield from (f"subclasses must define {name}" for name in {*new.get("abstract", ())} - {*old.get("abstract", ())})
    yield from (f"is no {name}" for name in {*old.get("bases", ())} - {*new.get("bases", ())})


def changed_facts(old, new):
    """What was not offered may be added, and what was needed may become optional."""
    if new.get("needed") and new["needed"] != old.get("needed"):
        yield "needs more"
    for key, value in old.items():
        if key != "needed" and value is not False and new.get(key) != value:
            yield f"{key} was {value}, and is {new.get(key)}"


def assert_kept(old, new, compare=changed_facts):
    assert old
    faults = [
        f"{name}: {fault}" for name in old for fault in (compare(old[name], new[name]) if name in new else ["is gone"])
    ]
    assert not faults, "\n".join(faults)


@each_release
def test_python_names(release):
    assert API_VERSION == 1
    assert_kept(release["python"], public_surface.python_names(release["plugin types"]), python_faults)


@each_release
def test_commands_and_their_flags(release):
    assert_kept(release["commands"], public_surface.commands())


@each_release
def test_input_items_and_their_flags(release):
    items = public_surface.input_items()
    assert_kept(release["input"], items)
    categories = {name.partition(":")[0] for name in release["input"]}
    added = items.keys() - release["input"].keys()
    assert not [name for name in added if items[name].get("needed") and name.partition(":")[0] in categories]


@each_release
def test_names_that_inputs_call(release):
    assert_kept(release["registered"], public_surface.registered())


@each_release
def test_kinds_of_hooks(release):
    assert release["kinds"].keys() <= set(public_surface.documented()[0])


@pytest.mark.parametrize(
    ("new", "is_kept"),
    [
        (lambda a, b=1, *, c=2, d=3: 0, True),
        (lambda a=0, b=1, d=3, c=2: 0, True),
        (lambda b, a=1, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, b=2, *, c=2: 0, False),
        (lambda a, b, *, c=2: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
        (lambda a, b=1: 0, False),
    ],
)
def test_a_changed_signature_is_noticed(new, is_kept):
    faults = list(refused_calls(*map(public_surface.parameters, (lambda a, b=1, *, c=2: 0, new))))
    assert (not faults) == is_kept
