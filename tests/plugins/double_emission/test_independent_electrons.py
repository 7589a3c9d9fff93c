"""Without repulsion, b(k₁, k₂) = b(k₁) b(k₂), where b(k) comes from the one-particle method."""

import numpy as np
import pytest
from support import run, summary
from two_electrons import COUPLING, lines, relative_error, spheres, stored

ATOM = "(0.5<d_1_d>-<1.2*exp(-Q*Q/2)>)"
WELL = "<3*exp(-Q*Q/2)>"


def pulse(rows, end, spectrum):
    return (
        f"Laser: shape,I(W/cm2),FWHM,ePhoton,polarAngle\n{rows}\n\n"
        f"TimePropagation: end={end}, cutEnergy=25, fixStep=0.04\nSpectrum: {spectrum}\n"
    )


def test_on_a_line(tmp_path):
    """The field is strong and slow enough to limit the step of the ion."""
    common = pulse(" cos4,3e14,0.8 OptCyc,0.1", 80, "radialPoints=30, maxEnergy=2.5") + "Source: turnOff=10\n"
    one = run(f"{lines([''])}Operator: hamiltonian={ATOM}, interaction=iLaserAz[t]<1_d>\n{common}", tmp_path)
    text = f"{lines()}Operator: hamiltonian={ATOM}<1>+<1>{ATOM}\n{COUPLING}{common}"
    two = run(text, tmp_path)
    b, pair = stored(one, "spectrum")["amplitudes"], stored(two, "spectrum/double")
    first, second = (b[:, (1 - pair[f"direction{n}"]) // 2] for n in "12")
    assert pair["amplitudes"].shape == (30, 30, 4)
    assert relative_error(pair["amplitudes"], first[:, None] * second) < 0.01
    alone = summary(one)
    assert summary(two)["single_yields"][0] == pytest.approx(2 * alone["spectrum_integral"] * alone["survival"], 0.01)


@pytest.mark.parametrize(
    "basis, angle, direction",
    [({"waves": 4}, 0, "Z"), ({"waves": 2, "orders": 3, "azimuthal": "cosSin"}, 90, "X")],
    ids=["along z", "along x"],
)
def test_in_space(tmp_path, basis, angle, direction):
    intensity = "2e13" if angle else "3e15"
    common = pulse(f" cos4,{intensity},1.5 OptCyc,1.2,{angle}", 20, "radialPoints=10, maxEnergy=2")
    common += f"Operator: interaction=iLaserA{direction.lower()}[t]<<D/D{direction}>>\n"
    one = run(f"{spheres([''], **basis)}Operator: hamiltonian=1/2<<Laplacian>>-<1><1>{WELL}\n{common}", tmp_path)
    potential = f"<1><1>{WELL}<1><1><1>-<1><1><1><1><1>{WELL}"
    common += "Spectrum: symmetry12=true\n"
    two = run(f"{spheres(**basis)}Operator: hamiltonian=1/2<<Laplacian>>-{potential}\n{common}", tmp_path)
    single, pair = stored(one, "spectrum"), stored(two, "spectrum/double")
    b = dict(zip(zip(single["m"], single["l"], strict=True), single["amplitudes"].T, strict=True))
    first, second = (np.transpose([b[key] for key in zip(pair[f"m{n}"], pair[f"l{n}"], strict=True)]) for n in "12")
    assert relative_error(pair["amplitudes"], first[:, None] * second) < 0.01
    assert summary(two)["double_yield"] == pytest.approx(summary(one)["spectrum_integral"] ** 2, 0.01)
