"""Two electrons that repel each other, on lines."""

import numpy as np
import pytest
from support import problem, rerun, run, run_tutorial, summary, table
from two_electrons import COUPLING, MODEL, lines

from trecx.core import InputError
from trecx.core.task import prepare

SHORT = f"""{lines(outer=8)}{MODEL}{COUPLING}
Laser: shape,I(W/cm2),FWHM,ePhoton
 cos4,1e17,2 OptCyc,4

TimePropagation: end=6, cutEnergy=40, fixStep=0.025
Spectrum: radialPoints=20, maxEnergy=6
"""


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    changes = {"TimePropagation:end": "40", "TimePropagation:accuracy": "1e-5"}
    return run_tutorial("20Helium2d", tmp_path_factory.mktemp("helium"), changes)


def test_bound_single_and_double_add_up_to_one(tmp_path):
    """In a shallow well, so that a small basis resolves all electrons."""
    ion, fade = "(0.5<d_1_d>-<1.2*exp(-Q*Q/2)>)", "exp(-(X1*X1+X2*X2)/5)"
    text = f"{lines()}Operator: hamiltonian={ion}<1>+<1>{ion}+<{{}}><0.5*{fade}/sqrt((X1-X2)^2+1)>\n{COUPLING}"
    text += "Laser: shape,I(W/cm2),FWHM,ePhoton\n cos4,3e16,3 OptCyc,1.5\n\n"
    text += "TimePropagation: end=60, cutEnergy=25, fixStep=0.04\n"
    result = summary(run(text + "Spectrum: radialPoints=30, maxEnergy=4.5, symmetry12=true", tmp_path))
    bound, single, double = 1 - result["absorbed"], sum(result["single_yields"]), result["double_yield"]
    assert abs(bound + single + double - 1) < 0.02 * double
    assert not result["warnings"]


def test_single_emission_conserves_energy_for_each_level(tutorial):
    result, (k, *spectra) = summary(tutorial), table(tutorial / "spec_single").T
    for level, spectrum in zip(result["ion_levels"][:2], spectra, strict=False):
        assert k[spectrum.argmax()] ** 2 / 2 + level == pytest.approx(result["initial_energy"] + 110 / 27.2114, abs=0.1)


def test_files_agree_with_the_yield(tutorial):
    double, first, four, shares = (
        summary(tutorial)["double_yield"],
        *(table(tutorial / f"spec_{name}") for name in ("total", "quadrants", "sharing")),
    )
    assert four[(four[:, :2] > 0).all(1)] == pytest.approx(first)
    assert four[:, 2].sum() * first[0, 0] ** 2 == pytest.approx(double, 0.01)
    per_energy = shares[:, 2].reshape(80, -1).mean(1)
    below = four[np.hypot(four[:, 0], four[:, 1]) < first[-1, 0], 2].sum() * first[0, 0] ** 2
    assert np.trapezoid(per_energy, np.unique(shares[:, 0])) == pytest.approx(below, 0.05)
    assert (tutorial / "spectrum.png").exists() and (tutorial / "sharing.png").exists()


def test_symmetry_of_a_triplet_and_an_early_end(tmp_path):
    text = SHORT + "Initial: spin=triplet\n"
    both, one = run(text, tmp_path), run(text + "Spectrum: symmetry12=true", tmp_path)
    ours, theirs = (table(folder / "spec_quadrants")[:, 2].reshape(40, 40) for folder in (one, both))
    assert ours == pytest.approx(theirs, abs=1e-6 * theirs.max())
    assert theirs.diagonal().max() < 1e-10 * theirs.max()
    assert summary(one)["single_yields"] == pytest.approx(summary(both)["single_yields"], 1e-6)
    assert any("ends before the flux has passed" in text for text in summary(one)["warnings"])
    first = table(rerun(both, {"Spectrum:amplitude": "X1.X2"}) / "spec_quadrants")[:, 2].reshape(40, 40)
    assert first.diagonal().max() > 1e-3 * first.max()  # only the two orders together cancel


def test_repulsion_outside_the_surface_is_a_warning():
    made = problem(SHORT.replace("trunc[8/3,8](X1)*", ""))
    prepare(made)
    assert any("still interact" in text for text in made.report.warnings)


@pytest.mark.parametrize(
    "text, cause",
    [
        (SHORT + "Spectrum: plot=JAD", "needs polar coordinates"),
        (SHORT + "Spectrum: plot=sharing[50]", "within the spectrum"),
        (SHORT + "Spectrum: amplitude=X1", "all, X1.X2, X2.X1"),
        (SHORT.replace("+<1><1_d>", "-<1><1_d>") + "Spectrum: symmetry12=true", "the same operator"),
        (SHORT.replace(COUPLING, "Operator: interaction=LaserFz[t](<Q><1>+<1><Q>)\n"), "velocity gauge"),
        (SHORT.replace("radialPoints=20", "radialPoints=100000"), "GB of memory"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        prepare(problem(text))
