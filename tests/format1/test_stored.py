"""Runs, scans and studies that version 0.1.0 stored open whole, go on, and agree with fresh ones."""

import csv
import shutil
import tarfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import command, rerun, summary, table

import trecx

SCAN = "scan", "well.inp", "Laser:phiCEO=0,1,2", "--jobs", 1
STUDY = "converge", "levels.inp", "--tolerance", 1e-3, "--jobs", 1
TABLES = "eig", "eigenfunction*", "expec", "spec_*"


def unpacked(name, folder):
    with tarfile.open(Path(__file__).with_name(f"{name}.tar.xz")) as archive:
        archive.extractall(folder, **{"filter": "data"} if hasattr(tarfile, "data_filter") else {})
    return folder


def only_the_input(name, folder):
    shutil.rmtree(next(filter(Path.is_dir, unpacked(name, folder).iterdir())))
    return folder


def trecx_says(*words, cwd):
    done = command(*words, cwd=cwd)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def columns(path):
    rows = list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
    return {name: [row[name] for row in rows] for name in rows[0]}


def assert_close(ours, theirs, tolerance):
    assert np.abs(ours - theirs).max() <= tolerance * np.abs(theirs).max()


def test_a_scan_loads_with_its_table_and_maps(tmp_path):
    folder = next(unpacked("scan", tmp_path).rglob("scan.json")).parent
    scan, stored = trecx.load(folder), columns(folder / "scan.csv")
    assert (scan.status, scan["Laser:phiCEO"].tolist()) == ("completed", [0, 1, 2])
    assert scan["yield"] == pytest.approx(np.array(stored["yield"], float))
    drawn = scan.plot("spectrum_map", unit="au", log=False).axes[0].collections[0].get_array()
    assert drawn.reshape(3, -1).data == pytest.approx(scan["spectrum/dPdE"])
    with pytest.raises(trecx.InputError, match="spectrum_map"):
        scan.plot("spectrun_map")


def test_an_unfinished_scan_loads(tmp_path):
    scan = trecx.load(next(unpacked("scan-interrupted", tmp_path).rglob("scan.json")).parent)
    assert (scan.status, np.isnan(scan["yield"]).tolist()) == ("interrupted", [False, True, True])
    with pytest.raises(trecx.InputError, match="two completed points"):
        scan.plot("spectrum_map")


@pytest.mark.parametrize(
    ("name", "states"),
    [
        ("levels", ["completed"]),
        ("study", ["completed"] * 15),
        ("pair", ["completed"]),
        ("pair-interrupted", ["interrupted"]),
        ("scan", ["completed"] * 3),
        ("scan-interrupted", ["completed", "interrupted", "waiting"]),
    ],
)
def test_every_run_opens_whole(name, states, tmp_path):
    results = [trecx.load(file.parent) for file in sorted(unpacked(name, tmp_path).rglob("inpc"))]
    assert [result.status for result in results] == states
    for result in results:
        assert result.settings.as_text()["Axis:name[1]"]
        for file in (file for pattern in TABLES for file in result.path.glob(pattern)):
            np.testing.assert_array_equal(np.transpose([*result.table(file.name).values()]), table(file))
        if result.status == "completed":
            assert summary(result.path).items() <= result.summary.items()
            with h5py.File(result.path / "result.h5") as file:
                file.visit((names := []).append)
                arrays = {name: file[name][()] for name in names if isinstance(file[name], h5py.Dataset)}
            assert arrays.keys() <= set(result.arrays)
            for name, values in arrays.items():
                is_text = result[name].dtype.kind in "OU"
                np.testing.assert_array_equal(result[name], np.array(values, "S").astype(str) if is_text else values)


@pytest.mark.parametrize("name", ["levels", "pair"])
def test_every_picture_of_a_stored_run_is_drawn(name, tmp_path):
    from matplotlib import pyplot

    result = trecx.load(unpacked(name, tmp_path) / name / "0000")
    for what in {"levels": ["eig", "eigenfunction"], "pair": ["spec_total", "spec_single", "expec"]}[name]:
        figure = result.plot(what)
        assert figure.axes[0].has_data()
        pyplot.close(figure)


def test_stored_levels_are_those_of_a_fresh_run(tmp_path):
    old = unpacked("levels", tmp_path) / "levels" / "0000"
    stored = {file.name: table(file) for file in old.glob("eig*")}
    arrays = trecx.load(old).arrays
    for directory in (rerun(tmp_path / "levels.inp"), rerun(old)):
        assert set(arrays) <= set(trecx.load(directory).arrays)
        for name, values in stored.items():
            assert_close(table(directory / name), values, 1e-7)


@pytest.mark.parametrize("name", ["pair", "pair-interrupted"])
def test_a_stored_pair_of_electrons_gives_the_spectrum_of_a_fresh_one(name, tmp_path):
    old, finer = unpacked(name, tmp_path) / "pair" / "0000", {"Spectrum:radialPoints": "11"}
    assert rerun(old, finer) == old
    assert "Taken up from" in (old / ("outspec" if name == "pair" else "outf")).read_text(encoding="utf-8")
    old, new = trecx.load(old), trecx.load(rerun(tmp_path / "pair.inp", finer))
    assert old["spectrum/double/amplitudes"].shape == (11, 11, 4)
    for array in ("spectrum/double/amplitudes", "spectrum/single/dPdE", "observables/values", "wave_function/final"):
        assert_close(np.abs(old[array]), np.abs(new[array]), 1e-6)


@pytest.fixture(scope="module")
def fresh_scan(tmp_path_factory):
    trecx_says(*SCAN, cwd=(folder := only_the_input("scan", tmp_path_factory.mktemp("fresh"))))
    return folder / "well" / "scan00"


@pytest.mark.parametrize(
    ("name", "words", "left"), [("scan", ("scan", "well/scan00"), 0), ("scan-interrupted", SCAN, 2)]
)
def test_a_stored_scan_goes_on_to_the_table_of_a_fresh_one(name, words, left, fresh_scan, tmp_path):
    old = unpacked(name, tmp_path) / "well" / "scan00"
    stored, first = columns(old / "scan.csv") if not left else {}, (old / "0000" / "result.h5").read_bytes()
    assert f"3 runs, {left} not completed" in trecx_says(*words, cwd=tmp_path)
    assert [*old.parent.iterdir()] == [old] and (old / "0000" / "result.h5").read_bytes() == first
    assert ("Taken up from" in (old / "0001" / "outf").read_text(encoding="utf-8")) == bool(left)
    ours, fresh = columns(old / "scan.csv"), columns(fresh_scan / "scan.csv")
    assert stored.items() <= ours.items() and stored.keys() <= fresh.keys() and ours["status"] == ["completed"] * 3
    for column in ("Laser:phiCEO", "yield", "depletion"):
        assert_close(np.array(ours[column], float), np.array(fresh[column], float), 1e-6)
    for point, integral in zip(("0000", "0001", "0002"), fresh["spectrum_integral"], strict=True):
        # A stored spectrum counts the initial state's tail as emission; its records do not.
        again = trecx.load(rerun(old / point, {"Spectrum:plot": "total"}))
        assert again.summary["spectrum_integral"] == pytest.approx(float(integral), rel=1e-6)
        assert_close(table(old / point / "spec_total")[:, 1], table(fresh_scan / point / "spec_total")[:, 1], 1e-5)


def test_a_stored_study_goes_on_with_its_runs_to_the_result_of_a_fresh_one(tmp_path):
    old = unpacked("study", tmp_path / "old") / "levels" / "converge00"
    stored, runs = columns(old / "result.csv"), {file: file.read_bytes() for file in old.glob("*/summary.json")}
    (old / "result.csv").unlink()
    trecx_says(*STUDY, cwd=tmp_path / "old")
    assert {file: file.read_bytes() for file in old.parent.glob("*/*/summary.json")} == runs
    trecx_says(*STUDY, cwd=only_the_input("study", tmp_path / "new"))
    for folder in (old, tmp_path / "new" / "levels" / "converge00"):
        found = columns(folder / "result.csv")
        assert found["quantity"] == stored["quantity"]
        for column in ("value", "error"):
            np.testing.assert_allclose(np.array(found[column], float), np.array(stored[column], float), atol=1e-11)
