"""The standard plugins pass the contract tests that a stranger's do, and none is left out."""

import pytest
from support import registry
from two_electrons import ION, lines, spheres

from trecx import testing
from trecx.core import split_name

AXES = "Axis: name,nElem,order,lower end,upper end,functions\n"
LINE = AXES + " X,1,10,-Infty,-6,polExp[1]\n X,2,10,-6,6\n X,1,10,6,Infty,polExp[1]\n\n"
ANGLES = AXES + " Phi,1,3,,,expIm\n Eta,1,4\n"
POLAR = ANGLES + " Rn,2,8,0,8,RpowL*polynomial\n\n"
PARABOLIC = AXES + " Phi,1,3\n PXi,2,7,0,8\n PEta,1,9,0,Infty,sqrt[m%2{Phi}]*polExp[0.5]\n\n"
PLANE = AXES + " X,2,5,-3,3\n Y,1,6,-3,3\n\n"
SHELL = AXES + " Vec,1,2\n Phi,1,1\n Eta,1,2\n Rn,2,6,0,8\n\n"
PAIR = spheres(orders=3, waves=2, inner=8, outer=4)
PULSE = "Laser: shape,I(W/cm2),FWHM,ePhoton\n cos4,2e14,1.5 OptCyc,1.6\n\nTimePropagation: method=RK4, cutEnergy=40\n"
WELL = "<3*exp(-Q*Q/2)>"
DRIVEN = (
    spheres([""]) + f"Operator: hamiltonian=1/2<<Laplacian>>-<1><1>{WELL}, interaction=iLaserAz[t]<<D/DZ>>\n" + PULSE
)
DRIVEN_LINE = lines([""]) + f"Operator: hamiltonian={ION}, interaction=iLaserAz[t]<1_d>\n" + PULSE.replace("1.6", "2.8")
SPECTRUM = "Spectrum: radialPoints=40, maxEnergy=3\nTimePropagation: end=50\nSource: turnOff=0\n"
PAIR_SPECTRUM = "Spectrum: radialPoints=5, maxEnergy=2, symmetry12=true\nTimePropagation: end=12\nSource: turnOff=2\n"
DRIVEN_PAIR = (
    spheres(waves=2, inner=8, outer=5)
    + f"Operator: hamiltonian=1/2<<Laplacian>>-<1><1>{WELL}<1><1><1>-<1><1><1><1><1>{WELL}\n"
    + f"Operator: interaction=iLaserAz[t]<<D/DZ>>\n{PULSE}"
)
DRIVEN_LINES = (
    lines(inner=22, outer=6)
    + f"Operator: hamiltonian={ION}<1>+<1>{ION}, interaction=iLaserAz[t](<1_d><1>+<1><1_d>)\n{PULSE}"
)
HELIUM = "Atom: name=He, model=TDCIS\nLaser: shape,I(W/cm2),FWHM,ePhoton\n cos2,2e14,2 OptCyc,1.6\n"
NEON = "TDCIS: element=Ne\n" + AXES + " Vec,1,4\n Phi,1,3\n Eta,1,3\n Rn,1,10,0,1\n Rn,2,10,1,14\n\n"

BASES = {
    "polynomial": LINE,
    "polExp": LINE,
    "RpowL*polynomial": POLAR,
    "expIm": POLAR,
    "assocLegendre": POLAR,
    "cosSin": PARABOLIC,
    "sqrt*polynomial": PARABOLIC,
    "sqrt*polExp": PARABOLIC,
    "unitVectors": SHELL,
}
FUNCTIONS = {
    "Morse": "Morse[0.5,2](Q)",
    "CO2Pot": "CO2Pot[20,0.5,0.3,0.4](0.3,Q)",
    "CO2Nuclear": "CO2Nuclear(0.3,Q)",
    "Sum": "Sum(Q,Q*Q)",
    "ExpI": "ExpI[1,2](Q)",
    "spherBessel": "spherBessel[1,2,3](Q)",
}
OPERATORS = {
    "IonicChannels": ("[[IonicChannels]]", NEON),
    "Dipole": ("[[Dipole:Z]]", NEON),
    "InnerStates": ("[[InnerStates]]", NEON),
    "eeInt6DHelium": ("[[eeInt6DHelium]]", PAIR),
    "Pot3d": ("[[Pot3d]]", POLAR + "Pot3d: potential=radial[0,0.3,1,exp(-Q*Q)]\n"),
    "HartreeFock": ("[[HartreeFock]]", SHELL),
    "Hartree": ("<1><1><1><Hartree>", SHELL),
    "Exchange": ("<1><1><1><Exchange>", SHELL),
    "MeanEE": ("<1><1><MeanEE>", SHELL.replace(" Vec,1,2\n", "")),
    "GrossPitaevskii": ("<GrossPitaevskii>", LINE),
    "{}": ("<{}><exp(-X*Y/9)>", PLANE),
    "{Int}": ("<{Int}><exp(-X*Y/9)>", PLANE.replace("X,2", "X,1")),
}
SHORTHAND_AXES = {
    "for Vec, Phi, Eta, Rn": NEON + PULSE,
    "for Cartesian axes": AXES + " X,1,5,-2,2\n Y,1,4,-2,2\n Z,1,4,-2,2\n\n",
    "for Phi, Eta, Rn": POLAR,
    "for Phi, Eta, R": ANGLES + " R,2,5,0,8\n\n",
    "for Phi, Rho, Z": AXES + " Phi,1,3\n Rho,2,5,0,4\n Z,1,5,-2,2\n\n",
    "for Phi, PXi, PEta": PARABOLIC,
    "": ANGLES + " Rn,2,5,0,8\n\n" + PULSE,
}
CONSTRAINTS = {"M=0": ("M=0", PAIR), "Lshape": ("Lshape[1;1]", PAIR), "L-M": ("L-M[2;1]", POLAR)}
CONSTRAINTS["mirror"] = ("mirror[z]", POLAR + "Initial: state=2p+1\n")
CONSTRAINTS["ionM"] = ("ionM", NEON)
OUTPUTS = {
    "ionic channels": "",
    "highest l of ionic channels": "",
    "checks": "",
    "highest waves": "",
    "laser": "",
    "density": "Plot: axis=Rn, points=9, upperBound=6\n",
    "applied": "Output: apply=hamiltonian\n",
    "harmonics": "Dipole: length\n",
    "occupations": "Occupation: states=0:2\n",
    "spectrum": "Spectrum: radialPoints=10, iSurff=true\n",
    "wave function": "Output: wavefunction=true\n",
    "filled levels": "Shell: filled=2s\n",
    "L-M edge": "BasisConstraint: kind=L-M[2;1]\n",
}
SPECTRA = {
    "ionic channels": (["total"], HELIUM + "TimePropagation: end=90\n"),
    "line": (["total", "kZ"], DRIVEN_LINE + SPECTRUM),
    "sphere": (
        [
            "partial",
            "lPartial",
            "cutPhi[2]",
            "cutEta[1]",
            "intPhi",
            "zone[0,30]",
            "cone[0,0,20]",
            "sumX",
            "sumY",
            "sumZ",
            "user",
        ],
        DRIVEN + SPECTRUM + "Plot_user: axis=kRn\n",
    ),
    "plane": (
        ["sumX"],
        AXES
        + "".join(f" {x},1,8,-Infty,-6,polExp[1.5]\n {x},4,9,-6,6\n {x},1,8,6,Infty,polExp[1.5]\n" for x in "XY")
        + "Absorption: axis,theta,upper\n X,0.5,6\n Y,0.5,6\n"
        + "Operator: hamiltonian=1/2<<Laplacian>>-3<exp(-Q*Q)><exp(-Q*Q)>, interaction=iLaserAz[t]<1_d><1>\n"
        + "Laser: shape=cos4, I(W/cm2)=1e16, FWHM=2 OptCyc, ePhoton=2.6\nTimePropagation: end=16, accuracy=1e-6\n"
        + "Spectrum: radialPoints=25, maxEnergy=5\nSource: turnOff=0\n",
    ),
    "pair": (
        ["total", "partial", "lPartial", "sumRn1", "sumRn2", "partialRn1", "partialRn2", "sharing", "JAD"],
        DRIVEN_PAIR + PAIR_SPECTRUM,
    ),
    "pair on lines": (["quadrants"], DRIVEN_LINES + PAIR_SPECTRUM),
}
VIEWS = {split_name(view)[0] for views, _ in SPECTRA.values() for view in views}
# These have nothing to check: they only ever refuse an input, or are tables that are not analytic by design.
EXEMPT = {"XC", "gauge checks", "Numerical"}


def standard(kind):
    return [entry.name for entry in registry().entries(kind) if entry.plugin.module.startswith("trecx.plugins.")]


@pytest.mark.parametrize(
    ("kind", "cases"),
    [
        ("basis", BASES),
        ("function", FUNCTIONS),
        ("special operator", OPERATORS),
        ("factor", OPERATORS),
        ("constraint", CONSTRAINTS),
        ("output", OUTPUTS),
        ("spectrum method", SPECTRA),
        ("spectrum view", VIEWS),
        ("pair spectrum view", VIEWS),
    ],
)
def test_everything_provided_has_a_case_here(kind, cases):
    assert not set(standard(kind)) - set(cases) - EXEMPT


def test_registration():
    testing.check_plugin(*(plugin.name for plugin in registry().plugins if plugin.module.startswith("trecx.plugins.")))


@pytest.mark.parametrize("name", BASES)
def test_basis(name):
    testing.check_basis(name, BASES[name])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_potential(name):
    testing.check_potential(FUNCTIONS[name])


@pytest.mark.parametrize("name", OPERATORS)
def test_operator(name):
    testing.check_operator(*OPERATORS[name])


@pytest.mark.parametrize("entry", standard("shorthand"))
def test_shorthand(entry):
    name, _, axes = entry.partition(" ")
    prefactor = "i" if name.startswith(("D/D", "Coriolis")) else ""
    argument = ":Rg=4" if name == "MixedGaugeDipole" else ""
    atom = "Atom: name=Ne\n" * (name == "Atom")
    testing.check_operator(f"{prefactor}<<{name}{argument}>>", SHORTHAND_AXES[axes] + atom)


@pytest.mark.parametrize("name", CONSTRAINTS)
def test_constraint(name):
    kind, axes = CONSTRAINTS[name]
    testing.check_constraint(name, f"{axes}BasisConstraint: kind\n {kind}\n")


# frozenCore needs an atom with filled levels, as in tests/plugins/atoms.
@pytest.mark.parametrize("name", [name for name in standard("stepper") if name != "frozenCore"])
def test_stepper(name):
    testing.check_stepper(name)


@pytest.mark.parametrize("name", OUTPUTS)
def test_output(name):
    text = DRIVEN.replace("Phi,1", "Phi,3") if name == "L-M edge" else DRIVEN
    testing.check_output(name, (HELIUM if "ionic" in name else text) + OUTPUTS[name])


@pytest.mark.parametrize("name", SPECTRA)
def test_spectrum(name):
    testing.check_spectrum(*SPECTRA[name])
