"""Plots of Ψ*·AΨ and records of AΨ, for oscillators and hydrogen."""

import numpy as np
import pytest
from support import run, table

import trecx

OSCILLATOR = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 X,96,-9,9,polynomial,16

Operator: hamiltonian=0.5<d_1_d>+0.5<Q*Q>
"""
COHERENT = (
    OSCILLATOR
    + """Initial: kind=Function[exp(-(X-1)^2/2)]
TimePropagation: begin=0, end=1, print=0.5, accuracy=1e-10
"""
)
LASER = "Laser: shape=cos2, I(W/cm2)=1e14, FWHM=1 OptCyc, ePhoton=2\n"
X = np.linspace(-8, 8, 161)


def plot(operator):
    return f"Plot: axis,points,lowerBound,upperBound,operator\n X,161,-8,8,{operator}\n"


def packet(time):
    """|Ψ|² of the coherent state. It has the velocity −sin t everywhere."""
    return np.exp(-((X - np.cos(time)) ** 2)) / np.sqrt(np.pi)


def test_current_density(tmp_path):
    directory = run(COHERENT + plot("-i<1_d>"), tmp_path)
    assert table(directory / "wf1")[:, 1] == pytest.approx(-np.sin(1) * packet(1), abs=1e-7)


def test_energy_density(tmp_path):
    """HΨ = (1/2 + α a†)Ψ with α = exp(−it)/√2, so the local energy is 1/2 + x cos t − cos(2t)/2, and ⟨H⟩ = 1."""
    density = table(run(COHERENT + plot("hamiltonian"), tmp_path) / "wf1")[:, 1]
    assert density == pytest.approx((0.5 + X * np.cos(1) - np.cos(2) / 2) * packet(1), abs=1e-6)
    assert density.sum() * 0.1 == pytest.approx(1, abs=1e-7)


def test_an_operator_that_depends_on_time(tmp_path):
    text = COHERENT + LASER + plot("LaserFz[t]<Q>")
    result = trecx.load(run(text, tmp_path))
    field = trecx.System(text).problem.parameters["LaserFz[t]"](np.array([0.0, 0.5, 1.0])).real
    assert np.ptp(field) > 0.01
    expected = [strength * X * packet(time) for strength, time in zip(field, (0, 0.5, 1), strict=True)]
    assert result["records/density/value"] == pytest.approx(np.array(expected), abs=1e-8)


def test_potential_energy_density_of_hydrogen(tmp_path):
    text = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,1
 Eta,2,-1,1,assocLegendre{Phi}
 Rn,8,0,0.4,polynomial,8
 Rn,16,0.4,2,polynomial,16
 Rn,60,2,24,polynomial,20

Operator: hamiltonian=0.5<<Laplacian>>-<<Coulomb>>
Eigen: select=SmallReal[1]
Plot: axis=Rn, points=10, lowerBound=0.5, upperBound=5, operator=-<<Coulomb>>
"""
    r, density = table(run(text, tmp_path) / "eigenfunction0").T
    assert density == pytest.approx(-4 * r * np.exp(-2 * r), abs=1e-7)


def test_records_obey_the_equation_of_the_coherent_state(tmp_path):
    """(x + ∂/∂x)Ψ = exp(−it)Ψ."""
    result = trecx.load(run(COHERENT + "Output: wavefunction=true, apply='<Q>+<1_d>, hamiltonian'\n", tmp_path))
    times, images, states = (
        result[f"records/{name}"] for name in ("applied/time", "applied/value", "wave_function/value")
    )
    assert times == pytest.approx([0, 0.5, 1])
    assert images[:, 0] == pytest.approx(np.exp(-1j * times)[:, None] * states, abs=1e-7)
    assert (states.conj() * images[:, 1]).sum(1) == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (COHERENT + "Output: apply=<<Nothing>>\n", "line 8.*Nothing"),
        (COHERENT + plot("<<Nothing>>"), "line 9.*Nothing"),
        (OSCILLATOR + "Eigen: select=SmallReal[1]\n" + LASER + plot("LaserFz[t]<Q>"), "depend on time"),
    ],
)
def test_wrong_operators_are_refused(tmp_path, text, message):
    with pytest.raises(trecx.InputError, match=message):
        run(text, tmp_path)
