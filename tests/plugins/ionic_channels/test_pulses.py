import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import distance, problem, rerun, run, summary, table

import trecx
from trecx.core import InputError, Propagator
from trecx.core.task import prepare
from trecx.plugins.ionic_channels.driven_ion import evolution_matrices
from trecx.plugins.ionic_channels.lines import momenta_for_lines
from trecx.plugins.laser.api import LaserField

FEW_WAVES = {"Axis:order[3]": "4"}  # enough for one photon


def atom(name, intensity, cycles, photon, angle=0):
    laser = f"Laser: shape,I(W/cm2),FWHM,ePhoton,polarAngle\n cos2,{intensity},{cycles} OptCyc,{photon} eV,{angle}\n"
    return f"Atom: name={name}, model=TDCIS\nTimePropagation: fixStep={6 / max(photon, 20):.2g}\n{laser}"


HELIUM = atom("He", 1e12, 3, 35).replace("fixStep=0.17", "accuracy=1e-5")


def test_a_weak_pulse_gives_the_cross_section(tmp_path):
    """σ = 8.724 Mb times the photons per area, which are ∫I dt/ω = I · ¾ FWHM/ω."""
    found = summary(run(atom("Ne", 1e12, 6, 60), tmp_path, FEW_WAVES))
    omega = 60 / 27.211386
    photons = 1e12 / 6.436409e15 * 0.75 * 6 * 2 * np.pi / omega**2
    assert found["yield"] == pytest.approx(8.724 / 28.00285 * photons, rel=0.01)
    assert found["yield"] == pytest.approx(1 - found["survival"], rel=5e-3)
    assert found["yield"] == pytest.approx(sum(found["level_yields"].values()))
    assert not found["warnings"]


@pytest.fixture(scope="module")
def driven(tmp_path_factory):
    """The photons match 2s − 2p, so the field turns one hole into the other while the electron leaves."""
    return run(atom("Ne", 2e15, 2, 29.4), tmp_path_factory.mktemp("driven"), {"Axis:order[3]": "7"})


def test_nothing_depends_on_the_gauge_radius_or_the_surface(driven, tmp_path):
    farther = {"IonicChannels:radius": "21", "Absorption:upper": "34", "Axis:order[3]": "7"}
    moved = run(atom("Ne", 2e15, 2, 29.4), tmp_path, farther)
    first, second = trecx.load(driven), trecx.load(moved)
    for ours, theirs in zip(first["spectrum/channel_dPdE"], second["spectrum/channel_dPdE"], strict=True):
        assert distance(ours, theirs, first["spectrum/k"]) < 5e-3
    assert distance(first["ion/density_matrix"], second["ion/density_matrix"]) < 1e-3
    assert first.summary["level_yields"]["2s"] > 0.05 * first.summary["yield"]


def test_the_density_matrix_is_one(driven):
    result = trecx.load(driven)
    matrix = result["ion/density_matrix"]
    assert np.allclose(matrix, matrix.conj().T) and np.linalg.eigvalsh(matrix).min() > 0
    assert np.trace(matrix) == pytest.approx(result.summary["yield"])
    assert 0.95 < result.summary["yield"] / (1 - result.summary["survival"]) < 1  # so short a pulse also excites
    assert table(driven / "ion_density")[:, 2:] @ [1, 1j] == pytest.approx(matrix.ravel(), abs=1e-8)


def test_an_atom_is_the_same_from_all_sides(tmp_path):
    few = {
        "Axis:order[3]": "3",
        "Spectrum:iSurff": "false",
        "TimePropagation:end": "30",
    }
    along = trecx.load(run(atom("Ne", 2e15, 2, 29.4), tmp_path, few))
    turned = trecx.load(run(atom("Ne", 2e15, 2, 29.4, angle=50), tmp_path, few | {"Axis:order[2]": "5"}))
    for level in (slice(0, 3), slice(3, 4)):
        assert distance(*(one["spectrum/channel_dPdE"][level].sum(0) for one in (turned, along))) < 2e-4


def test_the_yield_counts_narrow_autoionising_lines(tmp_path):
    """These photons excite 2s → np, which decay long after the pulse and fall between the momenta of the spectrum."""
    found = summary(directory := run(atom("Ne", 1e12, 10, 51), tmp_path, FEW_WAVES))
    assert found["yield"] == pytest.approx(1 - found["survival"], rel=0.01)
    energy, density = table(directory / "ion_lines")[:, :2].T
    assert np.trapezoid(density, energy) == pytest.approx(found["yield"], rel=0.02)


@pytest.fixture(scope="module")
def helium(tmp_path_factory):
    return trecx.load(run(HELIUM, tmp_path_factory.mktemp("helium"), FEW_WAVES))


def test_a_poor_radial_axis_is_estimated(helium, tmp_path):
    """The true error is that against the automatic axis."""
    poor = {f"Axis:order[{row}]": "5" for row in range(4, 8)}
    found = trecx.load(run(HELIUM, tmp_path, FEW_WAVES | poor))
    error = distance(found["spectrum/dPdE"], helium["spectrum/dPdE"], helium["spectrum/k"])
    assert error > 0.01 and error / 3 < found.summary["errors"]["spectrum"]["means"]["order"] < 5 * error
    assert any("misses the tolerance" in warning for warning in found.summary["warnings"])
    assert helium.summary["errors"]["yield"]["total"] < 1e-3 and not helium.summary["warnings"]


def test_a_run_starts_again_to_meet_its_tolerance(tmp_path):
    """With so small an angle, the usual absorber reflects."""
    directory = run(HELIUM, tmp_path, {"Absorption:theta": "0.1"})
    found = summary(directory)
    assert "absorber" in json.loads((directory / "run.json").read_text())["overrides"]["Atom:finer"]
    assert found["yield"] == pytest.approx(1 - found["survival"], rel=0.01) and not found["warnings"]


def test_momenta_for_a_line():
    k, steps = momenta_for_lines(2.0, 60, [1.01 - 1e-5j])
    density = np.exp(-((k - 1) ** 2) / 0.05) * (1 + 1e-5 / np.pi / np.abs(k - 1.01 + 1e-5j) ** 2)
    assert density @ steps == pytest.approx(np.sqrt(0.05 * np.pi) + np.exp(-2e-3), rel=1e-3)


def test_the_driven_ion():
    made = problem(atom("Ne", 2e15, 2, 29.4, angle=30))
    laser, space = made.shared(LaserField), made.discretization
    energies, dipoles, times = space.ion_energies, space.target.ion_dipoles, np.array([-12.0, -1.0, 3.0, 12.0])

    def slope(time, y):
        hamiltonian = np.diag(energies) + np.tensordot(laser(np.array([time]))[1][:, 0], dipoles, 1)
        return (-1j * hamiltonian @ y.reshape(4, 4)).ravel()

    exact = solve_ivp(slope, (12, -12), np.eye(4).ravel() + 0j, t_eval=times[::-1], rtol=1e-9, atol=1e-10).y.T[::-1]
    assert evolution_matrices(energies, dipoles, laser, times) == pytest.approx(exact.reshape(4, 4, 4), abs=1e-5)


def test_the_three_forms_of_the_dipole_agree(tmp_path):
    text = atom("Ne", 2e14, 2, 6) + "\nDipole: acceleration, velocity, length"
    order, acceleration, velocity, length = table(run(text, tmp_path, {"Axis:order[3]": "7"}) / "harmonics_expec").T
    for lower, upper in ((0.5, 1.5), (2.5, 3.5), (4.5, 5.5)):
        own = (order > lower) & (order < upper)
        assert distance(velocity[own], acceleration[own]) < 0.03 and distance(length[own], acceleration[own]) < 0.05


def test_a_run_is_taken_up(helium, tmp_path, monkeypatch):
    advance, calls = Propagator.advance, []

    def interrupted(self, position):
        calls.append(position.time)
        if len(calls) == 8:
            raise KeyboardInterrupt
        return advance(self, position)

    monkeypatch.setattr(Propagator, "advance", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run(HELIUM, tmp_path, FEW_WAVES | {"TimePropagation:checkpoint": "0"})
    assert summary(rerun(tmp_path / "case" / "0000"))["yield"] == pytest.approx(helium.summary["yield"], rel=1e-9)
    assert calls[8] > calls[0]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"Operator:interaction": "iLaserAz[t]<1><<D/DZ>>"}, "acts on the outer electron alone|needs hamiltonian"),
        ({"Operator:interaction": "<1><<MixedGaugeDipole:Rg=4>>+<<BoundDipole>>"}, "R ≥ 13"),
        ({"Axis:order[1]": "3"}, "Vec needs 4 functions"),
        ({"Axis:functions[2]": "expIm"}, "need cosSin"),
        ({"Laser:polarAngle": "20", "BasisConstraint:kind": "ionM"}, "leads out of the basis"),
        ({"Surface:points": "4"}, "beyond the orbitals"),
        ({"Laser:ePhoton": "0.2 eV", "Laser:I(W/cm2)": "1e14"}, "this run would take"),
    ],
)
def test_bad_inputs(overrides, message):
    with pytest.raises(InputError, match=message):
        prepare(problem(atom("Ne", 1e12, 2, 40), overrides))
