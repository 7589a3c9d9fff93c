"""The cache of compiled code. Each check needs a process of its own, as a user's runs have."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest

import trecx
from trecx import jit

OUTER = """
from inner import twice
from trecx.jit import compiled

@compiled
def outer(x):
    return twice(x) + 1

print(outer(10), sum(outer.stats.cache_hits.values()))
"""
INNER = "import numba\n\n@numba.njit(inline='always')\ndef twice(x):\n    return 2 * x\n"


def python(folder, code, **environment):
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"} | {key: str(own) for key, own in environment.items()}
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and not done.stderr, done.stderr
    return done.stdout.split()


@pytest.fixture
def package(tmp_path):
    (folder := tmp_path / "package").mkdir()
    (folder / "outer.py").write_text(OUTER)
    (folder / "inner.py").write_text(INNER)
    return folder


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return tmp_path / "trecx"


def function(source, **names):
    """Compiled from source text, as if by another process."""
    exec(source, namespace := {"__name__": "__main__", **names})  # noqa: S102
    return jit.compiled(namespace["f"])


def name(dispatcher, signature=(numba.int64,)):
    return dispatcher._cache._name(signature, dispatcher.targetctx)


def test_a_copy_shares_the_cache_until_an_inlined_file_changes(package, tmp_path):
    places = {"NUMBA_CACHE_DIR": tmp_path, "TMPDIR": tmp_path}
    assert python(package, "import outer", **places) == ["21", "0"]
    copy = shutil.copytree(package, tmp_path / "copy")
    assert python(copy, "import outer", **places) == ["21", "1"]
    (copy / "inner.py").write_text(INNER.replace("2 * x", "3 * x"))
    assert python(copy, "import outer", **places) == ["31", "0"]
    assert not list(tmp_path.rglob("*.nb[ic]"))


def test_numbas_own_cache_files_are_not_loaded(package, tmp_path):
    """Version 0.1.0 leaves such files behind."""
    (package / "both.py").write_text("from inner import twice\n\ndef outer(x):\n    return twice(x) + 1\n")
    stale = "import both, numba; print(numba.njit(cache=True)(both.outer)(10))"
    assert python(package, stale, NUMBA_CACHE_DIR=tmp_path) == ["21"]
    (package / "inner.py").write_text(INNER.replace("2 * x", "3 * x"))
    fresh = f"{stale}; from trecx.jit import compiled; print(compiled(both.outer)(10))"
    assert python(package, fresh, NUMBA_CACHE_DIR=tmp_path, TMPDIR=tmp_path) == ["21", "31"]


def test_the_name_follows_all_that_enters_the_code(monkeypatch):
    def module(value):
        (made := type(sys)("constants")).A = value
        return made

    source = "def f(x): return x * A"
    values = [2, 3, 2.0, (2, 3), np.arange(2000), np.arange(2000) * (np.arange(2000) != 999)]
    values += [function("def f(x): return B", B=b) for b in (1, 2)]
    names = [name(function(source, A=value)) for value in values]
    names += [name(function("def f(x): return x * m.A", m=module(value))) for value in (2, 3)]
    plain = function(source, A=2)
    assert name(plain) == names[0]
    names += [name(plain, (numba.float64,)), name(jit.compiled(fastmath=False)(plain.py_func))]
    codegen = type(plain.targetctx.codegen())
    for change in [
        (numba, "__version__", "0"),
        (jit.llvmlite, "__version__", "0"),
        (numba.config, "BOUNDSCHECK", 1),
        (codegen, "magic_tuple", lambda self: ("x86_64", "another", "+sse2")),
    ]:
        monkeypatch.setattr(*change)
        names.append(name(plain))
    assert len(set(names)) == len(names)


def test_the_name_of_the_interpreter_follows_its_inner_loops_and_not_its_path(tmp_path):
    shutil.copytree(Path(trecx.__file__).parent, tmp_path / "trecx", ignore=shutil.ignore_patterns("__pycache__"))
    (loop,) = tmp_path.rglob("tile_loop.py")
    module = ".".join(loop.with_name("kernels").relative_to(tmp_path).parts)
    code = f"from {module} import run; print(run._cache._name((), run.targetctx))"
    original = python(tmp_path.parent, code)
    assert python(tmp_path, code) == original
    loop.write_text(loop.read_text().replace("fsub", "fadd"))
    assert python(tmp_path, code) != original


def test_processes_of_unlike_cpus_compile_at_once_and_each_finds_its_own_code(package, tmp_path):
    def on(cpu):
        return python(package, "import outer", NUMBA_CACHE_DIR=tmp_path, TMPDIR=tmp_path, **cpu)

    cpus = [{}, {}, {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}]
    with ThreadPoolExecutor(3) as pool:
        assert [words[0] for words in pool.map(on, cpus)] == ["21"] * 3
    assert len(list((tmp_path / "trecx").iterdir())) == 2
    assert on(cpus[2]) == ["21", "1"]


@pytest.mark.parametrize("spoil", [lambda code: code[:100], lambda code: code.replace(b"__main__", b"__mair__")])
def test_a_damaged_file_is_replaced(cache, spoil):
    assert function("def f(x): return x + 1")(1) == 2
    (file,) = cache.iterdir()
    file.write_bytes(spoil(file.read_bytes()))
    for hits in (0, 1):
        again = function("def f(x): return x + 1")
        assert again(1) == 2 and sum(again.stats.cache_hits.values()) == hits


def test_the_files_unused_for_longest_are_deleted(cache, monkeypatch):
    monkeypatch.setattr(jit, "_MOST_FILES", 2)
    first, second, first_again, third = (function("def f(x): return x + A", A=a) for a in (1, 2, 1, 3))
    first(0), second(0)
    for age, each in enumerate((second, first)):
        os.utime(cache / name(each), (1000 - age, 1000 - age))
    first_again(0), third(0)
    assert {file.name for file in cache.iterdir()} == {name(first), name(third)}


def test_it_runs_where_nothing_can_be_written(cache, tmp_path, monkeypatch):
    cache.write_text("a file in the way stops even an administrator")
    assert function("def f(x): return x + 1")(1) == 2
    assert len(list(tmp_path.glob("trecx-compiled-*/*.jit"))) == 1
    monkeypatch.setattr("tempfile.tempdir", str(cache))
    assert function("def f(x): return x + 2")(1) == 3


@pytest.mark.skipif(sys.platform == "win32", reason="each user has a temporary folder")
def test_a_temporary_folder_that_others_can_write_to_is_not_used(cache, tmp_path):
    (shared := tmp_path / f"trecx-compiled-{os.getuid()}").mkdir()
    shared.chmod(0o777)
    assert list(jit._folders()) == [cache]


def test_the_cache_is_never_in_the_working_directory(cache, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", "")
    assert {folder.is_absolute() for folder in jit._folders()} == {True}


def test_a_new_caller_inlines_a_function_that_was_loaded(cache):
    assert function("def f(x): return 2 * x")(1) == 2
    loaded = function("def f(x): return 2 * x")
    assert loaded(2) == 4 and loaded.stats.cache_hits
    assert function("def f(x): return twice(x) + 1", twice=loaded)(10) == 21
