import h5py
import numpy as np
import pytest
from support import problem, registry, run, summary, table

from trecx.cli.flags import path_and_overrides
from trecx.core import InputError
from trecx.core.task import prepare
from trecx.plugins.legacy.refused import REFUSED

OSCILLATOR = """
Axis: name,nCoefficients,lower end,upper end,order
 X,40,-7,7,20
Operator: hamiltonian=0.5<d_1_d>+0.5<Q*Q>
TimePropagation: end=1, print=0.25
"""


@pytest.mark.parametrize("name", [name for name in REFUSED if "=" not in name])
def test_unsupported_input_is_refused_by_name(name):
    category, _, item = name.partition(":")
    with pytest.raises(InputError, match=f"line 6: .*{name}'? is not supported"):
        problem(f"{OSCILLATOR}{category}: {item or 'some'}=1")


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("Absorption: axis=X, kind=PML", "PML"),
        ("Laser: shape=train, lambda(nm)=800", "train"),
        ("BasisConstraint: kind=Remove[a:{0}]", "Remove"),
    ],
)
def test_unsupported_values_are_refused_by_name(line, name):
    with pytest.raises(InputError, match=f"line 6: .*'{name}' is not supported"):
        prepare(problem(OSCILLATOR + line))


def test_every_flag_of_the_cpp_program_is_known_or_refused():
    flags = "plot nR Emin Emax eGrid tAver tMax recompute eigenSelect eigenMethod eigenVectors generate-linp"
    words = [f"-{flag}=1" for flag in f"{flags} showDiscretization showOperators".split()]
    assert len(path_and_overrides(["a.inp", *words], registry())[1]) == len(words)
    assert path_and_overrides(["a", "\u2013nR=9", "BOX=4"], registry())[1] == {"Spectrum:radialPoints": "9", "BOX": "4"}
    for flag in ("-surfaceAscii", "-region", "-DEBUGplot"):
        with pytest.raises(InputError, match=f"'{flag}' is not supported"):
            path_and_overrides(["a.inp", flag], registry())


def test_idle_input_is_named_and_the_wave_function_is_kept(tmp_path):
    more = "Parallel: sort=X\nChecks:\nOutput: wavefunction=true, showOperators=true, showDiscretization=true"
    directory = run(OSCILLATOR + more, tmp_path)
    log = (directory / "outf").read_text(encoding="utf-8")
    assert "without effect: Parallel:sort" in log
    assert "X has the boundaries -7 0 7" in log
    assert "hamiltonian, static" in log
    assert not summary(directory)["warnings"]
    with h5py.File(directory / "result.h5") as file:
        times, states = file["records/wave_function/time"][:], file["records/wave_function/value"][:]
    np.testing.assert_allclose(times, [0, 0.25, 0.5, 0.75, 1])
    np.testing.assert_allclose(states, np.exp(-0.5j * times)[:, None] * states[0], atol=1e-8)


@pytest.mark.parametrize(
    "line",
    [
        "SurfaceFlux: lMax=-1",
        "Operator: multipoleOrder=-1",
        "BasisConstraint: kind=None",
        "Laser: shape,I(W/cm2)\n BLANK,0",
        "SurfaceFlux: interpolSize=4, readSize=100",
        "Output: noScreen=true, noChecks=true",
    ],
)
def test_spelt_out_defaults_and_idle_items_change_nothing(line):
    made = problem(OSCILLATOR + line)
    prepare(made)
    assert made.settings.as_text(analysis=False) == problem(OSCILLATOR).settings.as_text(analysis=False)
    assert not made.report.warnings


@pytest.mark.parametrize(("select", "count", "first"), [("Range[1,3]", 2, 1.5), ("OutsideRange[1,1e9]", 1, 0.5)])
def test_eigenvalues_by_range(tmp_path, select, count, first):
    directory = run(OSCILLATOR.partition("TimeP")[0] + f"Eigen: select={select}", tmp_path)
    np.testing.assert_allclose(table(directory / "eig")[:, 0], first + np.arange(count), atol=1e-6)
