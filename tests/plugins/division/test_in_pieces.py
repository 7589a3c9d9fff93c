"""Members that share no memory keep the state in blocks from start to end. Threads stand in for the ranks."""

import threading
from functools import cache

import numpy as np
import pytest
from support import problem, registry, rerun, run, settings, summary
from team_cases import CASES, PULSE, stored
from two_electrons import COUPLING, MODEL, lines

from trecx.core import Problem, Report, RunError
from trecx.plugins.division import piecewise
from trecx.plugins.double_emission import remainder, spectrum
from trecx.plugins.mpi.separate import SeparateTeam
from trecx.plugins.rk4.stepper import RungeKutta4
from trecx.plugins.threads.team import ThreadTeam
from trecx.runs.execution import Prepared

SHORT = "TimePropagation: begin=-0.1, end=0.1, print=0.07"
HELIUM = CASES["helium, exponential"]
INPUTS = {
    "spectrum": CASES["helium"],
    "iSurff": CASES["helium"].replace("radialPoints=30", "radialPoints=6, iSurff=true"),
    "exponential": HELIUM + SHORT + "\nSurface: points=6\nInitial: spin=triplet\n",
    "controlled": HELIUM + SHORT + ", cutEnergy=40\nOperator: expectationValue='<<Z>>,overInitial'\n",
    "lines": lines() + MODEL + COUPLING + SHORT + "\n" + PULSE,
    "undivided stepper": HELIUM + SHORT + ", method=Arnoldi, fixStep=0.02\n",
}


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    return cache(lambda name: run(INPUTS[name], tmp_path_factory.mktemp("serial")))


def on_separate_members(count, build, act):
    """All build, and the root acts while the others serve."""

    def member_of_team(member, _):
        team = SeparateTeam(member)
        with team.setting_up():
            built = build(team)
        if member.rank:
            return team.serve()
        outcome = act(built)
        team.close(0)
        return outcome

    return ThreadTeam(count).job(member_of_team)(None)


def run_in_pieces(count, path):
    return on_separate_members(count, lambda team: Prepared(path, {}, registry(), Report(), team), Prepared.run).path


def written(name, folder):
    (folder / "case.inp").write_text(INPUTS[name])
    return folder / "case.inp"


@pytest.mark.parametrize(
    ("name", "count", "words"),
    [
        ("exponential", 3, "3 slabs"),
        ("controlled", 4, "2 × 2 blocks"),
        ("lines", 4, "2 × 2 blocks"),
    ],
)
def test_the_result_is_the_serial_one_and_nothing_collects_the_state(serial, name, count, words, monkeypatch, tmp_path):
    between, shares = piecewise.between, []

    def watched(home, piece, start, stop):
        shares.append((stop - start) / home.problem.size)
        return between(home, piece, start, stop)

    watched.__module__, watched.__qualname__ = between.__module__, between.__qualname__
    monkeypatch.setattr(piecewise, "between", watched)
    directory = run_in_pieces(count, written(name, tmp_path))
    log = (directory / "outf").read_text()
    assert words in log and "only its own part" in log and "collects" not in log
    assert 0 < max(shares) <= 0.5
    assert np.abs(stored(directory) - stored(serial(name))).max() < 1e-10
    assert summary(directory)["warnings"] == summary(serial(name))["warnings"]
    assert summary(directory)["survival"] == pytest.approx(summary(serial(name))["survival"], abs=1e-10)


def test_isurff_goes_on_in_pieces(serial, monkeypatch, tmp_path):
    """Rounding decides when its iteration stops, so the yields agree to its tolerance only."""
    monkeypatch.setattr(spectrum, "WORTH_SHARING", 0)
    directory = run_in_pieces(2, written("iSurff", tmp_path))
    assert "collects" not in (directory / "outf").read_text()
    found, expected = summary(directory), summary(serial("iSurff"))
    for total in (lambda one: one["double_yield"], lambda one: sum(one["single_yields"])):
        assert total(found) == pytest.approx(total(expected), rel=remainder.TOLERANCE)


def test_a_stepper_that_cannot_be_divided_gets_the_whole_state(serial, tmp_path):
    directory = run_in_pieces(2, written("undivided stepper", tmp_path))
    assert "collects the whole state" in (directory / "outf").read_text()
    assert np.abs(stored(directory) - stored(serial("undivided stepper"))).max() < 1e-10


def test_after_a_failure_the_checkpoint_resumes_on_other_numbers(serial, monkeypatch, tmp_path):
    step, limit = RungeKutta4.step, [-1.0]

    def faulty(self, time, size, y):
        if time > limit[0] and threading.current_thread() is not threading.main_thread():
            raise RunError("a fault on one member")
        step(self, time, size, y)

    monkeypatch.setattr(RungeKutta4, "step", faulty)
    directory = tmp_path / "case" / "0000"
    for count, path, limit[0] in ((2, written("spectrum", tmp_path), -1.0), (4, directory, 1.0)):
        with pytest.raises(RunError, match="a fault on one member"):
            run_in_pieces(count, path)
    assert "Taken up from the stored state at t = -1.86" in (directory / "outf").read_text()
    assert "Taken up from the stored state at t = 0.69" in (rerun(directory) / "outf").read_text()
    assert np.abs(stored(directory) - stored(serial("spectrum"))).max() < 1e-10


def test_a_vector_in_pieces_behaves_like_an_array():
    alone = problem(HELIUM)
    sector, column = alone.sector, np.arange(alone.sector.shape[1])[:, None]

    def operations(made, x):
        y = np.exp(1j * x) * 2 - x
        sector.view(y)[...] *= column
        y[100:700] = np.arange(600)
        y[[3, 5]] = 7
        y += made.hamiltonian()(x)
        small = np.vdot(x, y), x @ y, np.linalg.norm(y), np.abs(y).max(), np.abs(y).argmax(), y[-2], (y == 1).any()
        return np.hstack([*small, sector.view(y).sum((0, 2)), y[5:900], np.cumsum(y), y[::7], y.imag.min(), y.conj()])

    def build(team):
        made = Problem(settings(HELIUM), team=team)
        made.spreading = team.spreading(made)
        return made

    found = on_separate_members(4, build, lambda made: operations(made, made.spreading.noise()))
    expected = operations(alone, np.random.default_rng(0).standard_normal(alone.size) + 0j)
    assert found == pytest.approx(expected, rel=1e-11, abs=1e-8)
