import numpy as np
import pytest
from support import problem

from trecx.core import InputError
from trecx.plugins.propagation.initial import initial_state

AXES = "Axis: name,nElem,order,lowerEnd,upperEnd,functions\n"
ATOM = "\nOperator: hamiltonian=0.5<<Laplacian>>-<<Coulomb>>\n"
POLAR = AXES + " Phi,1,3,,,expIm\n Eta,1,3\n Rn,3,14,0,30,RpowL*polynomial\n Rn,1,12,30,Infty,polExp[0.5]\n"
POLAR += "\nAbsorption: axis=Rn,theta=0.3,upper=30\n" + ATOM
HYBRID = (
    "Axis: subset,name,nCoefficients,order,lowerEnd,upperEnd,functions\n"
    " Subspace,Orbital,1,,0,,Eigenbasis[0.5<<Laplacian>>-<<Coulomb>>:Complement]\n"
    " Complement,Phi,1\n ,Eta,1\n ,Rn,45,15,0,40\n" + ATOM
)
PARABOLIC = AXES + " Phi,1,3,,,expIm\n PXi,1,12,0,Infty,polExp[0.3]\n PEta,1,12,0,Infty,polExp[0.3]\n" + ATOM
NAMED = POLAR + "\nProductFunction: name,coordinates,factorAlgebras\n s,Rn,Q*exp(-Q)\n p,Eta.Rn,Q.Q*Q*exp(-0.5*Q)\n"


@pytest.mark.parametrize(
    ("text", "kind", "energy", "m"),
    [
        (POLAR, "ProductFunction[Phi.Eta.Rn:1.1.Q*exp(-Q)]", -0.5, 0),
        (POLAR, "ProductFunction[Phi.Eta.Rn:exp(-i*Q).sqrt(1-Q*Q).Q*Q*exp(-0.5*Q)]", -0.125, -1),
        (POLAR, "ProductFunction[Eta.Rn:Q.0.5*Q*Q*exp(-Q/2)]", -0.125, 0),
        (POLAR, "Function[Rn*Rn*exp(i*Phi-Rn/2)*sqrt(1-Eta^2)]", -0.125, 1),
        (NAMED, "ProductFunction[p]", -0.125, 0),
        (PARABOLIC, "Function[sqrt(PXi*PEta)*exp(i*Phi-(PXi+PEta)/4)]", -0.125, 1),
        (POLAR, "EigenSubblock[Hinitial(2,0):0]", -0.125, -1),
        (POLAR, "EigenSubblock[hamiltonian(0,0):1]", -0.125, 0),
        (POLAR, "Eigenstate[hamiltonian:0]", -0.5, 0),
        (HYBRID, "Eigenstate[hamiltonian:1:Complement]", -0.125, 0),
        (POLAR, "Eigenstate[0.5<<Laplacian>>-<<Coulomb>>-0.01<<AngularMomentumZ>>:1]", -0.125, 1),
    ],
)
def test_states_of_hydrogen(text, kind, energy, m):
    made = problem(text, {"Initial:kind": kind})
    state = initial_state(made, 0.0).vector
    assert np.vdot(state, made.hamiltonian()(state)) == pytest.approx(energy, abs=1e-6)
    assert np.vdot(state, made.operator("<<AngularMomentumZ>>")(state)) == pytest.approx(m, abs=1e-6)
    assert not made.report.warnings


def test_a_function_that_the_basis_cannot_hold_is_reported():
    made = problem(POLAR, {"Initial:kind": "Function[exp(4*Eta-Rn)*Rn]"})
    initial_state(made, 0.0)
    assert "basis holds only" in made.report.warnings[0]


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ("ProductFunction[Phi.Eta.Rn:1.0.5.Q.2.Q]", "parentheses"),
        ("ProductFunction[Phi.X:1.1]", "unknown axis"),
        ("ProductFunction[d]", "unknown ProductFunction"),
        ("Function[exp(2*i*Phi-Rn)]", "no part in the basis"),
        ("Function[Rn/(Rn-Rn)]", "not finite"),
        ("EigenSubblock[Hinitial(3):0]", "no block"),
        ("Eigenstate[hamiltonian:-1]", "from 0 to"),
        ("Zero", "SourceTerm"),
    ],
)
def test_mistakes_are_named(kind, cause):
    with pytest.raises(InputError, match=cause):
        initial_state(problem(NAMED, {"Initial:kind": kind}), 0.0)
