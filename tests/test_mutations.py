"""Seeded damage to inputs and pulse tables ends in a result or an input error, and no line is lost in silence."""

import random
import re
import warnings
from contextlib import suppress

import numpy as np
import pytest
from support import registry

from trecx.core import InputError, Problem, RunError, Settings
from trecx.core.task import prepare
from trecx.plugins.laser.field import LaserField

LINE = """Title:
A model atom
#define BOX 8
Axis: name,nCoefficients,lower end,upper end,functions,order
 X,6,-Infty,-BOX,polExp[1]
 X,16,-BOX,BOX,polynomial,8
 X,6,BOX,Infty,polExp[1]
Absorption: kind,axis,theta,upper
 ECS,X,0.4,BOX
Operator: hamiltonian=0.5<d_1_d>-<trunc[4,BOX]/sqrt(Q^2+2)>
Operator: interaction=iLaserAz[t]<1_d>
Laser: shape,I(W/cm2),FWHM,lambda(nm),phiCEO,peak
 flatTop[0.1 fs],1e14,0.5 fs,40,0.5,0
TimePropagation: end=30, print=5, fixStep=0.01, cutEnergy=50
Dipole: acceleration
Spectrum: radialPoints=10, maxEnergy=65 eV, iSurff=true
"""
SPHERE = """Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,3,,,expIm
 Eta,2,-1,1,assocLegendre{Phi}
 Rn,12,0,8,polynomial,6
 Rn,5,8,Infty,polExp[1]
Absorption: axis,theta,upper
 Rn,0.3,8
Operator: hamiltonian=1/2<<Laplacian>>-<1><1><trunc[4,8]/Q>
Operator: interaction=iLaserAz[t]<<D/DZ>>
Laser: shape,I(W/cm2),FWHM,ePhoton
 gauss,1e13,2 OptCyc,1
Initial: state=2p+1
Occupation: states=0:2
Surface: points=8
Plot: axis,points,lowerBound,upperBound
 Rn,5,0,4
Spectrum: radialPoints=10, minEnergy=0.1, plot=cone[10,0,20]
"""
NUMBERS = ["0", "-1", "1", "1e-12", "1e-300", "1e9", "1e300", "Infty", "-Infty", "2.5", "", "1,5", "nan"]
MARKS = [*",;:=()[]<>'#+-*/ \t\n\0\x1b\\", "\n\n", "\n "]


def mutated(text, chance):
    lines = text.split("\n")
    row, other, at = chance.randrange(len(lines)), chance.randrange(len(lines)), chance.randrange(len(text))
    number = chance.choice(list(re.finditer(r"(?<![A-Za-z_])\d[\d.e]*|BOX(?! 8)", text)))
    return chance.choice(
        [
            *[text[: number.start()] + chance.choice(NUMBERS) + text[number.end() :]] * 5,
            text[:at] + chance.choice(MARKS) + text[at:],
            text[:at] + text[at + chance.choice([1, 1, 5, 5000]) :],
            "\n".join(lines[:row] + lines[row + 1 :]),
            "\n".join([*lines[:row], lines[other], *lines[row:]]),
        ]
    )


def prepared(text):
    made = Problem(Settings(text, registry()))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        prepare(made)
    return made


@pytest.mark.parametrize("text", [LINE, SPHERE], ids=["line", "sphere"])
def test_a_damaged_input_is_prepared_or_refused(text):
    chance, outcomes = random.Random(1), set()
    for _ in range(50):
        try:
            outcomes.add(prepared(mutated(text, chance)).size > 0)
        except (InputError, RunError):
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize("gap", ["\n ", "\n\n "])
def test_no_break_of_a_line_changes_the_input_in_silence(gap):
    meaning = Settings(LINE, registry()).as_text()
    for at in [found.start() for found in re.finditer(r"[-+,<\n]|(?<=[,=:])", LINE)][12::2]:
        text = LINE[:at] + gap + LINE[at:]
        with suppress(InputError):
            if Settings(text, registry()).as_text() != meaning:
                assert any("Line " in warning for warning in prepared(text).report.warnings), LINE[at : at + 30]


def test_a_damaged_table_gives_a_finite_field_or_is_refused(tmp_path):
    table = "Time (fs),E (MV/cm)\n" + "".join(f"{t / 10},{np.sin(t):.3f}\n" for t in range(12))
    chance, outcomes = random.Random(2), set()
    for _ in range(300):
        (tmp_path / "p.csv").write_text(mutated(table, chance), encoding="utf-8")
        made = Problem(Settings("Laser: shape=file, file=p.csv", registry(), folder=tmp_path))
        try:
            laser = made.shared(LaserField)
            outcomes.add(bool(np.isfinite(laser(np.linspace(0, 50, 9))).all()))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
