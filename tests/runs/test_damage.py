"""Stored files are damaged as a bad copy or disk would. That is named, and no number is wrong."""

import json
import random
import shutil

import h5py
import numpy as np
import pytest
from support import rerun, run, summary, table

import trecx
from trecx.core import InputError, Propagator, RunError
from trecx.runs.hdf5 import reading, writing

ATOM = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 X,12,-Infty,-15,polExp[0.5]
 X,48,-15,15,polynomial,8
 X,12,15,Infty,polExp[0.5]
Absorption: axis=X, theta=0.3, upper=15
Operator: hamiltonian='0.5<d_1_d>-<trunc[10,15]/sqrt(Q*Q+2)>', interaction=iLaserAz[t]<1_d>
Laser: shape=cos2, I(W/cm2)=1e13, FWHM=5, ePhoton=1
TimePropagation: method=RK4, print=5, fixStep=0.02, checkpoint=0
Spectrum: radialPoints=40, iSurff=true
"""


@pytest.fixture(scope="module", autouse=True)
def _empty_pictures():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("matplotlib.figure.Figure.savefig", lambda self, path, format: path.write_bytes(b""))
        yield


def when_past_the_peak(patch, action):
    advance = Propagator.advance
    patch.setattr(Propagator, "advance", lambda self, at: (at.time > 0 and action()) or advance(self, at))


def interrupt():
    raise KeyboardInterrupt


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """0000 is finished, and 0001 interrupted."""
    run(ATOM, folder := tmp_path_factory.mktemp("stored"))
    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        when_past_the_peak(patch, interrupt)
        run(ATOM, folder)
    return folder / "case"


def outcome(directory):
    result = trecx.load(directory)
    return result["wave_function/final"].tolist(), result["spectrum/dPdE"].tolist(), result.summary["survival"]


def spoil(path, where):
    """Flip a bit in the array of that name or at that share of the file, or do what `where` says."""
    content = bytearray(path.read_bytes())
    if where == "delete":
        return path.unlink()
    if where in ("cut", "zero"):
        half = len(content) // 2
        return path.write_bytes(content[:half] + bytes(len(content) - half if where == "zero" else 0))
    if isinstance(where, str):
        with h5py.File(path) as file:
            content[file[where].id.get_offset() + 14] ^= 1
    else:
        content[int(where * (len(content) - 1))] ^= 1
    return path.write_bytes(content)


@pytest.mark.parametrize(
    ("name", "where", "part", "start"),
    [
        ("checkpoint.h5", "position/state", "fails for position/state", "an earlier"),
        ("checkpoint.h5", "position/y", "fails for position/y", "an earlier"),
        ("checkpoint.h5", "zero", "fails for its HDF5 structure", "an earlier"),
        ("checkpoint.h5", "cut", "cut short", "an earlier"),
        ("checkpoint.h5", 0, "list of checksums", "an earlier"),
        ("records/surface", 1, "fails for the records up to t = ", "an earlier"),
        ("records/surface", 0.3, "fails for the records", "the beginning"),
        ("records/norm", "cut", "ends before t = ", "the beginning"),
        ("records/expec", "delete", "missing", "the beginning"),
    ],
)
def test_a_run_goes_on_from_the_last_good_state(stored, tmp_path, name, where, part, start):
    directory = shutil.copytree(stored / "0001", tmp_path / "run")
    spoil(directory / name, where)
    assert outcome(rerun(directory)) == outcome(stored / "0000")
    log, found = (directory / "outf").read_text(), summary(directory)["mended"][0]
    assert f"{directory / name}' is damaged" in found and part in found and found in log
    assert f"goes on from {start}" in log and ("Taken up" in log) == (start == "an earlier")
    assert (directory / "damaged/checkpoint.h5").exists() and not list(directory.glob("checkpoint*"))


def test_the_previous_checkpoint_alone_is_resumed_and_guards_the_input(stored, tmp_path):
    directory = shutil.copytree(stored / "0001", tmp_path / "run")
    (directory / "checkpoint.h5").unlink()
    with pytest.raises(InputError, match="other values of Laser:FWHM"):
        rerun(directory, {"Laser:FWHM": "6"})
    assert outcome(rerun(directory)) == outcome(stored / "0000")
    assert "Taken up" in (directory / "outf").read_text()


def test_records_that_are_damaged_during_the_run_give_no_spectrum(stored, tmp_path, monkeypatch):
    directory, once = tmp_path / "case/0000", iter([lambda: not spoil(tmp_path / "case/0000/records/surface", 0.5)])
    with monkeypatch.context() as patch, pytest.raises(RunError, match="records/surface' is damaged"):
        when_past_the_peak(patch, lambda: next(once, bool)())
        run(ATOM, tmp_path)
    assert not (directory / "spec_total").exists()
    assert outcome(rerun(directory)) == outcome(stored / "0000")


@pytest.mark.parametrize(
    ("name", "where", "part"),
    [
        ("result.h5", "spectrum/dPdE", "spectrum/dPdE"),
        ("spec_total", 0.8, "text"),
        ("spec_total", "cut", "text"),
        ("summary.json", "cut", "JSON"),
    ],
)
def test_a_damaged_result_is_refused_and_written_again(stored, tmp_path, name, where, part):
    directory = shutil.copytree(stored / "0000", tmp_path / "run")
    spoil(directory / name, where)
    assert len(trecx.load(directory)["spectrum/k"]) == 40
    with pytest.raises(InputError, match=f"{name}' is damaged: .*{part}"):
        outcome(directory), trecx.load(directory).table("spec_total")
    assert outcome(rerun(directory)) == outcome(stored / "0000")
    assert np.array_equal([*trecx.load(directory).table("spec_total").values()], table(stored / "0000/spec_total").T)
    assert f"{name}' is damaged" in (directory / "outspec").read_text()


def test_a_changed_digit_in_the_summary_is_found_but_a_changed_layout_is_harmless(stored, tmp_path):
    directory, entries = shutil.copytree(stored / "0000", tmp_path / "run"), summary(stored / "0000")
    (directory / "summary.json").write_text(json.dumps(entries, indent=4), newline="\r\n")
    (directory / "expec").write_text((directory / "expec").read_text(), newline="\r\n")
    assert trecx.load(directory).table("expec")
    (directory / "summary.json").write_text(json.dumps(entries | {"survival": entries["survival"] - 1e-9}))
    with pytest.raises(InputError, match="summary.json' is damaged"):
        _ = trecx.load(directory).summary


@pytest.mark.parametrize("where", ["records/surface/value", "position/y", "cut"])
def test_a_finished_run_is_not_analysed_from_damaged_records(stored, tmp_path, where):
    directory = shutil.copytree(stored / "0000", tmp_path / "run")
    spoil(directory / "result.h5", where)
    with pytest.raises(InputError, match=f"result.h5' is damaged: .*{where}.* delete it"):
        rerun(directory, {"Spectrum:radialPoints": "9"})
    assert len(table(directory / "spec_total")) == 40
    (directory / "result.h5").unlink()
    assert outcome(rerun(directory)) == outcome(stored / "0000")


def test_a_damaged_copy_of_a_pulse_table_is_found(tmp_path):
    times = np.linspace(-5, 5, 101)
    np.savetxt(tmp_path / "pulse.dat", np.column_stack([times, 0.01 * np.cos(np.pi * times / 10) ** 2 * np.sin(times)]))
    directory = run(
        ATOM.replace("shape=cos2, I(W/cm2)=1e13, FWHM=5, ePhoton=1", "shape=file, file=pulse.dat"), tmp_path
    )
    spoil(next((directory / "files").iterdir()), "cut")
    with pytest.raises(InputError, match="pulse.dat' is damaged"):
        rerun(directory)


def test_any_flipped_bit_is_found_also_among_more_arrays_than_the_head_can_list(tmp_path):
    with writing(path := tmp_path / "many.h5") as file:
        file.update({f"group/array{number}": np.arange(number) for number in range(300)} | {"text": "é"})
    with reading(path) as file:
        assert file["group/array3"][:].tolist() == [0, 1, 2]
    whole, chance = path.read_bytes(), random.Random(1)
    for place in [*chance.sample(range(8192), 30), *chance.sample(range(len(whole)), 100)]:
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << chance.randrange(8)]) + whole[place + 1 :])
        with pytest.raises(InputError, match="many.h5' is damaged"), reading(path):
            pass


@pytest.mark.parametrize("where", ["cut", "zero"])
def test_a_checkpoint_of_format_1_that_hdf5_cannot_read_is_named(tmp_path, where, request):
    directory = shutil.copytree(request.path.parent / "format1/interrupted", tmp_path / "run")
    spoil(directory / "checkpoint.h5", where)
    assert "checkpoint.h5' is damaged" in summary(rerun(directory))["mended"][0]
