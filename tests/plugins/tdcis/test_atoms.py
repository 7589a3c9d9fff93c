"""Hartree-Fock and CIS at the basis limit. The references are from large even-tempered Gaussian bases and from another
radial grid, which agree to 1e-6 in excitation energies; krypton's is the tabulated Hartree-Fock limit."""

import numpy as np
import pytest
from support import levels, problem, run, run_tutorial, summary, table

from trecx.core import InputError


@pytest.mark.parametrize(
    ("name", "shells", "energy", "orbitals"),
    [
        ("He", "1s", -2.86168000, [0.9179556]),
        ("Be", "2s", -14.57302317, [0.3092696]),
        ("Ne", "2s2p", -128.54709811, [0.8504097, 1.9303909]),
        ("Ar", "3s3p", -526.81751280, [0.5910174, 1.2773530]),
        ("Kr", "4p", -2752.0549773, [0.524187]),
        ("Xe", "4d5s5p", -7232.13836387, [0.4572901, 0.9444144, 2.7778808]),
    ],
)
def test_hartree_fock(name, shells, energy, orbitals):
    target = problem(f"Atom: name={name}, model=TDCIS, shells={shells}").discretization.target
    assert target.facts[0][2] == pytest.approx(energy, abs=1e-6)
    assert np.unique(target.ion_energies) == pytest.approx(orbitals, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "shells", "count", "p_state", "s_state"),
    [
        ("He", "1s", 3, 0.797208, 0.776453),
        ("Be", "1s2s", 3, 0.185499, 0.225316),
        ("Ne", "1s2s2p", 6, 0.674371, 0.756485),
        ("Ar", "1s2s2p3s3p", 6, 0.448570, 0.507361),
        ("Xe", "4d5s5p", 9, 0.336550, 0.381227),
    ],
)
def test_excitation_energies(name, shells, count, p_state, s_state):
    found = levels(
        f"Atom: name={name}, model=TDCIS, shells={shells}\nBasisConstraint: kind=ionM", count, few_waves(name)
    )
    for expected in (p_state, s_state):
        assert np.abs(found - found[0] - expected).min() < 1e-5


def few_waves(name):
    return {"Axis:order[2]": "5" if name == "Xe" else "3", "Axis:order[3]": "4" if name == "Xe" else "3"}


def test_levels_have_their_degeneracy(tmp_path):
    found = table(
        run(
            "Atom: name=Ne, model=TDCIS, shells=2p\nEigen: select=SmallReal[10]",
            tmp_path,
            {"Axis:order[3]": "3", "Axis:order[2]": "5"},
        )
        / "eig"
    )[:, 0]
    assert np.unique(found.round(7), return_counts=True)[1].tolist() == [1, 3, 5, 1]  # 3s ¹P, 3p ¹D, and of 3p ¹P


@pytest.mark.parametrize(
    ("name", "shells", "polarisability", "megabarn"),
    [
        ("He", "1s", 1.39823, {30: 6.119, 50: 2.415}),
        ("Be", "2s", 57.5165, {}),
        ("Be", "1s2s", 57.5614, {}),
        ("Ne", "2s2p", 2.57339, {30: 9.063, 60: 8.724}),
        ("Ar", "3s3p", 12.8285, {25: 46.15, 40: 9.974, 50: 0.965}),
        ("Ar", "1s2s2p3s3p", 12.8342, {}),
        ("Xe", "4d5s5p", 33.304, {90: 27.53, 100: 40.76}),
    ],
)
def test_polarisability_and_cross_section(name, shells, polarisability, megabarn, tmp_path):
    lowest, highest = min(megabarn, default=20), max(megabarn, default=25)
    photons = f"minEnergy={lowest} eV, maxEnergy={highest} eV, points={(highest - lowest) // 5 + 1}"
    directory = run(f"Atom: name={name}, model=TDCIS, shells={shells}\nCrossSection: {photons}", tmp_path)
    rows = table(directory / "cross_section")
    assert summary(directory)["polarisability"]["z"] == pytest.approx(polarisability, rel=2e-5)
    assert np.interp(list(megabarn), rows[:, 0], rows[:, 1]) == pytest.approx(list(megabarn.values()), rel=1e-3)
    assert rows[:, 2:].sum(1) == pytest.approx(rows[:, 1], rel=1e-3)
    assert not summary(directory)["warnings"]


@pytest.mark.parametrize(
    ("tutorial", "find", "energy", "megabarn"),
    [("80ArgonCooperMinimum", np.argmin, 55.5, 0.544), ("81XenonGiantResonance", np.argmax, 108.2, 44.05)],
)
def test_tutorials(tutorial, find, energy, megabarn, tmp_path):
    near = {"minEnergy": f"{energy - 2} eV", "maxEnergy": f"{energy + 2} eV", "points": "41"}
    directory = run_tutorial(tutorial, tmp_path, {f"CrossSection:{name}": text for name, text in near.items()})
    rows = table(directory / "cross_section")
    assert rows[find(rows[:, 1]), :2] == pytest.approx([energy, megabarn], rel=3e-3)
    assert (directory / "cross_section.png").exists() and not summary(directory)["warnings"]


def test_measured_thresholds(tmp_path):
    directory = run("Atom: name=Ar, model=TDCIS, thresholds=measured\nEigen: select=SmallReal[1]", tmp_path)
    assert summary(directory)["thresholds"] == pytest.approx({"3p": 0.57916, "3s": 1.07451}, abs=2e-5)


def test_cut_orbitals_are_warned_of(tmp_path):
    found = summary(run("Atom: name=He, model=TDCIS\nIonicChannels: radius=3\nCrossSection: points=1", tmp_path))
    assert found["polarisability"]["z"] < 1.3 and "orbitals are cut" in found["warnings"][0]


@pytest.mark.parametrize(
    ("items", "message"),
    [
        ("name=Ar, shells=3d", "must be some of 1s 2s 2p 3s 3p"),
        ("name=Ar, shells=3s and 3p", "must be some of"),
        ("name=Ar, shells=3s", "must include the outer shell"),
        ("name=Xe, shells=4p5p, thresholds=measured", "no measured value is known for 4p"),
        ("name=H", "TDCIS is for the neutral atoms"),
        ("name=He, charge=1", "TDCIS is for the neutral atoms"),
        ("name=Ne, state=2s", "belongs to one active electron"),
    ],
)
def test_bad_atoms(items, message):
    with pytest.raises(InputError, match=message):
        problem(f"Atom: model=TDCIS, {items}")
