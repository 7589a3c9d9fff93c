"""Plugins are found as pip leaves them, and their faults stay their own."""

import sys
from functools import cache
from importlib.metadata import entry_points
from types import SimpleNamespace

import numpy as np
import pytest
from support import ROOT, registry, summary
from typer.testing import CliRunner

from trecx.cli import app
from trecx.core import Drive, InputError, Problem, Registry, Report, Settings, catalogue, hookimpl
from trecx.core.task import prepare
from trecx.hatch_build import survey
from trecx.runs.execution import execute
from trecx.workflows.plugin_faults import faults

LINE = "Axis: name,nCoefficients,lower end,upper end,order\n X,24,-6,6,12\n\n"
OSCILLATOR = LINE + "Operator: hamiltonian=0.5<<Laplacian>>+0.5<Q*Q>\n"
LEVELS = OSCILLATOR + "Eigen: select=SmallReal[2]\n"


def registering(*calls):
    return "@hookimpl\ndef trecx_register(register):\n" + "".join(f"    register({call})\n" for call in calls)


def model(category, declaration):
    return f"class Model(Category):\n    category = {category!r}\n    {declaration}\n" + registering(
        f"'input', {category!r}, Model"
    )


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays out a package with an entry point, as an installer does."""
    site = tmp_path / "site"
    site.mkdir()
    monkeypatch.syspath_prepend(site)

    def installed(name, source):
        (site / f"guest_{name}.py").write_text("from trecx.core import Category, hookimpl, item\n" + source)
        (info := site / f"guest_{name}-2.5.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: guest-{name}\nVersion: 2.5\n")
        (info / "entry_points.txt").write_text(f"[trecx]\n{name} = guest_{name}\n")
        monkeypatch.syspath_prepend(site)  # clears the import caches

    yield installed
    for name in [name for name in sys.modules if name.startswith("guest_")]:
        del sys.modules[name]


def prepared(text, plugins=None):
    problem = Problem(Settings(text, plugins or Registry()))
    prepare(problem)
    return problem


def used(text, plugins=None):
    return {plugin.name for plugin in prepared(text, plugins or registry()).registry.used}


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import a_library_that_is_absent", "a_library_that_is_absent"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("API_VERSION = 2\n" + registering("'basis', 'new', None"), "needs plugin API 2"),
        ("def trecx_register(register): pass", "@hookimpl"),
        (registering("'basis', 'polynomial', None", "1 / 0"), "ZeroDivisionError"),
        (registering("'input', 'New', '.late:Model'"), "subclass of Category"),
        (model("New", "size: int = 3"), "declared with item()"),
        (registering("'eigenstate output', 'new', 'a_module_that_is_absent:make'"), "a_module_that_is_absent"),
    ],
)
def test_a_faulty_plugin_is_named_and_stops_no_run_that_does_not_use_it(install, source, cause):
    install("faulty", source)
    problem = prepared(LEVELS)
    (warning,) = problem.report.warnings
    assert "faulty (guest-faulty 2.5)" in warning and cause in warning
    assert "faulty" not in {plugin.name for plugin in problem.registry.used}


def test_a_run_that_needs_a_faulty_plugin_names_it(install):
    install("faulty", "import a_library_that_is_absent")
    with pytest.raises(InputError, match=r"(?s)unknown function 'well'.*guest-faulty.*a_library_that_is_absent"):
        prepared(LEVELS.replace("Q*Q", "well(Q)"))


def test_an_output_that_the_input_asks_for_is_never_left_out(install):
    late = "    register('eigenstate output', 'new', 'a_module_that_is_absent:make')\n"
    install("faulty", model("New", "size: int = item(3, 'a size')") + late)
    with pytest.raises(InputError, match=r"guest-faulty 2.5\) could not be loaded"):
        prepared(LEVELS + "New: size=4\n")


def test_a_crash_in_a_plugin_names_it(install):
    install("faulty", registering("'eigenstate output', 'new', lambda problem: 1 / 0"))
    with pytest.raises(ZeroDivisionError, match="in the plugin faulty"):
        prepared(LEVELS)


@pytest.mark.parametrize(
    ("source", "use"),
    [
        (registering("'function', 'well', None"), LEVELS.replace("Q*Q", "well(Q)")),
        (model("New", "size: int = item(3, 'a size')"), LEVELS + "New: size=4\n"),
        (
            registering("'shorthand', f'Well for {__name__}', lambda problem, name, argument, axes: [(axes, '<Q>')]"),
            LEVELS.replace("<Q*Q>", "<<Well>>"),
        ),
    ],
)
def test_one_name_claimed_twice_is_an_error_naming_both_once_it_is_used(install, source, use):
    install("first", source)
    install("second", source)
    assert not prepared(LEVELS).report.warnings
    with pytest.raises(InputError, match=r"line \d.*guest-first 2.5.*guest-second 2.5"):
        prepared(use)


def test_one_flag_claimed_twice_is_an_error(install):
    install("first", model("New", "size: int = item(3, 'a size', flag='eigenSelect')"))
    result = CliRunner().invoke(app, ["run", "any.inp", "-eigenSelect=All"])
    assert result.exit_code == 2 and "eigen (" in result.output and "guest-first" in result.output


def test_the_listing_shows_provisions_failures_and_clashes(install):
    install("good", registering("'function', 'well', None, 'a deep well'"))
    install("future", "API_VERSION = 2")
    install("rival", registering("'basis', 'polynomial', None", "'function', 'exp', None"))
    install("late", registering("'basis', 'new', 'a_module_that_is_absent:Basis'"))

    def listed(*words):
        result = CliRunner().invoke(app, ["plugins", *words])
        return result.exit_code, " ".join(result.output.split())

    code, text = listed()
    assert code == 0 and "good (guest-good 2.5) function: well" in text
    assert "future (guest-future 2.5) NOT LOADED: ImportError: it needs plugin API 2" in text
    assert "CLASH: the basis 'polynomial' is claimed by the plugin fedvr" in text
    assert "CLASH: the function 'exp' is claimed by the kernel and by the plugin rival" in text
    assert listed("good") == (0, "good (guest-good 2.5) function well: a deep well")
    assert listed("late", "--check")[0] == 1
    assert listed("goof")[0] == 2


def test_the_standard_plugins_load_and_do_not_clash():
    assert faults(Registry(), load=True) == {}


def test_a_run_records_the_plugins_it_used_and_no_others(install, tmp_path):
    install("idle", registering("'eigenstate output', 'idle', lambda problem: None"))
    install("busy", registering("'eigenstate output', 'busy', lambda problem: lambda directory, pairs: None"))
    (tmp_path / "case.inp").write_text(LEVELS)
    recorded = summary(execute(tmp_path / "case.inp", {}, Registry(), Report()).path)["plugins"]
    assert set(recorded) == {"block_solver", "busy", "cartesian", "compiled", "eigen", "fedvr"}
    assert recorded["busy"] == "guest-busy 2.5"


def test_use_is_counted_for_each_input_alone():
    assert "polar" not in used(LEVELS)
    polar = "Axis: name,nCoefficients,upper end,order\n Phi,1\n Eta,1\n Rn,10,5,10\n\n"
    assert "cartesian" not in used(polar + "Operator: hamiltonian=<<Laplacian>>\nEigen: select=All\n")


def test_a_drive_is_used_once_its_prefactor_is():
    class Ramp(Drive):
        parameters = {"ramp[t]": np.asarray}

    guest = SimpleNamespace(trecx_register=hookimpl(lambda register: register("drive", "ramp", lambda problem: Ramp())))
    problem = Problem(Settings(OSCILLATOR, Registry({"guest": guest})))
    problem.hamiltonian()
    assert "guest" not in {plugin.name for plugin in problem.registry.used}
    problem.operator("ramp[t]<Q>")
    assert "guest" in {plugin.name for plugin in problem.registry.used}


@cache
def surveyed():
    return survey(ROOT / "trecx" / "plugins")


@pytest.mark.parametrize(
    ("text", "package"),
    [
        (LEVELS.replace(" X,", " Rn,").replace("-6", "0"), "polar"),
        (LEVELS.replace("order\n X,24,-6,6,12", "order,functions\n X,9,0,Infty,9,polExp[1]"), "polexp"),
        (LEVELS + "absorption: axis=X\n", "ecs"),
        (LEVELS + "Operator: projection=<1>\n", "cut-energy"),
        (LEVELS + "Operator: smooth=3\n", "polar"),
        (OSCILLATOR + "TimePropagation: end=1\n", "propagation"),
        (LEVELS.replace("<Q*Q>", "<<DipAccZ>>"), "polar"),
        (LEVELS.replace("<Q*Q>", "<{}>"), "nonseparable"),
        (LEVELS.replace("Q*Q", "Morse[1,1](Q)"), "functions"),
        (LEVELS.replace("Q*Q", "Rtrunc"), "polar"),
        (LEVELS + "Constant: name=T, value=1 OptCyc\n", "laser"),
    ],
)
def test_an_input_that_needs_an_absent_standard_plugin_names_its_package(monkeypatch, text, package):
    kept = [point for point in entry_points(group="trecx") if point.name in ("cartesian", "eigen", "fedvr")]
    monkeypatch.setattr("trecx.core.registry.entry_points", lambda group: kept)
    monkeypatch.setattr(catalogue, "_standard", surveyed)
    with pytest.raises(InputError, match=rf"(?s)line \d.*not installed.\nInstall the package trecx-{package};"):
        prepared(text)


def test_packages_that_offer_the_same_name_are_told_apart(monkeypatch):
    monkeypatch.setattr(catalogue, "_standard", surveyed)
    hint = catalogue.install_hint("shorthand", "Coulomb", [])
    for name in ("polar", "parabolic"):
        assert f"{surveyed()[name]['description']}: install the package trecx-{name};" in hint


def test_the_install_command_lists_the_absent_dependencies(monkeypatch):
    monkeypatch.setattr(catalogue, "_standard", surveyed)
    assert catalogue.install_hint("basis", "polExp", []).endswith("./trecx/plugins/polexp ./trecx/plugins/fedvr")
    assert catalogue.install_hint("basis", "polExp", ["fedvr"]).endswith("pip install ./trecx/plugins/polexp")


def test_a_target_is_not_imported_for_an_input_that_it_is_not_for(install):
    condition = "when=lambda settings: settings.gives('Title')"
    install("late", registering(f"'proofreader', 'late', 'a_module_that_is_absent:read', {condition}"))
    assert not prepared(LEVELS).report.warnings
    assert "a_module_that_is_absent" in prepared("Title:\nwanted\n\n" + LEVELS).report.warnings[0]
