"""The compiled product against a dense matrix and against the floors' own NumPy code."""

import pickle
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from support import problem

from trecx.core import Equation
from trecx.plugins.compiled.tiles import tiled

POLAR = """
Axis: name,nCoefficients,lower end,upper end,functions,order
 Phi,{phi},,,{azimuthal}
 Eta,{eta},-1,1,assocLegendre{{Phi}}
 Rn,14,0,6,{radial},7
 Rn,5,6,Infty,polExp[0.5]

Absorption: kind,axis,theta,upper
 ECS,Rn,0.3,3

Laser: shape,I(W/cm2),FWHM,lambda(nm),polarAngle,azimuthAngle
 cos2,1e16,100,800,50,30
"""
ATOM = "1/2<<Laplacian>>-<<Coulomb>>+iLaserAz[t]<<D/DZ>>+iLaserAx[t]<<D/DX>>+iLaserAy[t]<<D/DY>>+LaserFz[t]<<Z>>"
CUBE = """
Axis: name,nCoefficients,lower end,upper end,order
 Vec,{vec}
 X,10,-2,2,5
 Y,6,-2,3,6
 Z,{z},-1,2,{z}

Absorption: axis,theta,upper,lower
 X,0.4,0,-Infty

Laser: shape,I(W/cm2),FWHM,lambda(nm)
 cos2,1e16,100,800
"""
MIXED = (
    "<1><<Laplacian>>+<delta[1]><1_d><d_Q><Q>+iLaserAz[t]<diagonal[Q+i]><Q_d><1_d><d_1_d>"
    "+LaserFz[t]<allOnes><Q><1><1>+LaserFz[t]<1><{}><X*Y*Y><1_d>+LaserAsq[t]<1><1><1><1>"
)
CASES = [
    (POLAR.format(phi=1, eta=eta, azimuthal="expIm", radial="polynomial"), ATOM) for eta in (1, 2, 4, 7, 13, 16, 21)
] + [
    (POLAR.format(phi=5, eta=5, azimuthal="expIm", radial="RpowL*polynomial"), ATOM),
    (POLAR.format(phi=5, eta=4, azimuthal="cosSin", radial="polynomial"), ATOM + "+<<AngularMomentumY>>"),
    (CUBE.format(vec=1, z=7), MIXED),
    (CUBE.format(vec=3, z=7), MIXED),
    (CUBE.format(vec=2, z=4), MIXED),
]


@pytest.mark.parametrize(("text", "definition"), CASES, ids=range(len(CASES)))
@pytest.mark.parametrize("time", [13.0, 500.0], ids=["in the pulse", "after it"])
def test_compiled_product_equals_the_matrix(text, definition, time):
    made = problem(f"{text}\nOperator: hamiltonian={definition}")
    operator = made.hamiltonian()
    x = np.random.default_rng(1).standard_normal(2 * made.size).view(complex) * made.sector.occupied.ravel()
    dense = operator.matrix(time).toarray() @ x
    by_floors = np.zeros_like(x)
    for _, weight, floor in operator.frozen(operator.weights(time)).terms():
        floor.apply(weight, x, by_floors)
    assert np.abs(operator(x, time) - dense).max() < 1e-12 * np.abs(dense).max()
    assert np.abs(by_floors - dense).max() < 1e-11 * np.abs(dense).max()


def random_case(seed):
    """Elements of any order, size and ends, one or two floor axes, and terms of all kinds."""
    random = np.random.default_rng(seed)
    axes, floor = [f" Vec,{random.choice([1, 2, 3, 5, 8, 9, 18])}"], ["X", "Y"][: random.integers(1, 3)]
    absorption = []
    for name in floor:
        if name != floor[-1] and seed % 4 == 0:  # as thin as a slab may be
            order = random.integers(3, 6)
            axes.append(f" {name},{order},-1,0,{order},polynomial")
            continue
        edges = np.cumsum(random.choice([1.0, 1.0, 2.5], random.integers(2, 4))) - 2
        if has_tails := random.random() < 0.4:
            axes.append(f" {name},{random.integers(3, 9)},-Infty,{edges[0]},,polExp[1]")
        for lower, upper in pairwise(edges):
            order = random.integers(4, 27 if len(floor) == 1 else 9)
            axes.append(f" {name},{order * random.integers(2, 4)},{lower},{upper},{order},polynomial")
        if has_tails:
            axes.append(f" {name},{random.integers(3, 9)},{edges[-1]},Infty,,polExp[1]")
            absorption.append(f" {name},0.3,{edges[-1]},{edges[0]}")
    terms = [
        random.choice(["", "", "iLaserAz[t]", "LaserFz[t]", "(1+2*i)"])
        + random.choice(["<1>", "<1>", "<delta[1]>", "<allOnes>", "<diagonal[Q+i]>"])
        + "".join(random.choice(["<1>", "<1>", "<d_1_d>", "<1_d>", "<d_Q>", "<Q>", "<chi[-1,0]_d>"]) for _ in floor)
        for _ in range(random.integers(1, 9))
    ]
    return "\n".join([
        "Axis: name,nCoefficients,lower end,upper end,order,functions", *axes, "",
        *(["Absorption: axis,theta,upper,lower", *absorption, ""] if absorption else []),
        "Laser: shape,I(W/cm2),FWHM,lambda(nm)\n cos2,1e16,100,800\n",
        "Operator: hamiltonian=" + "+".join(terms),
    ])  # fmt: skip


@pytest.mark.parametrize("seed", range(60))
def test_any_operator_equals_its_matrix_for_any_weights(seed):
    operator, random = problem(random_case(seed)).hamiltonian(), np.random.default_rng(seed)
    x, out = random.standard_normal(2 * operator.size).view(complex), np.full(operator.size, np.nan, complex)
    for _ in range(4):
        weights = random.choice([0, 1, -1j, 0.3 - 2j], len(operator.factors))
        expected = operator.frozen(weights).matrix() @ x
        operator.flat.apply(weights, x, out)
        assert np.abs(out - expected).max() <= 1e-11 * np.abs(expected).max()


@pytest.mark.parametrize(("text", "definition"), CASES[4::2], ids=range(4, len(CASES), 2))
def test_a_stage_adds_the_derivative_to_a_combination_in_place(text, definition):
    made = problem(f"{text}\nOperator: hamiltonian={definition}")
    equation, shares = Equation(made, made.hamiltonian()), np.array([0.3, -1.2])
    vectors = equation.vectors(4)
    vectors[:] = np.random.default_rng(1).standard_normal((4, 2 * vectors.shape[1])).view(complex)
    first, second, x, y = vectors[:, : made.size]
    expected = y + 0.3 * (first - y) - 1.2 * (second - y) - 0.01j * (made.hamiltonian().matrix(13.0) @ x)
    equation.update(13.0, x, y, 0.01, y, vectors, shares)
    assert np.abs(y - expected).max() < 1e-12 * np.abs(expected).max()


@pytest.mark.parametrize("waves", [4, 7, 9, 16, 30])
@pytest.mark.parametrize("static", ["1/2<<Laplacian>>-<<Coulomb>>+", ""], ids=["whole", "interaction"])
def test_linear_polarisation_has_a_loop_of_its_own_which_agrees(waves, static):
    axes = POLAR.format(phi=1, eta=waves, azimuthal="expIm", radial="polynomial").replace("Rn,14", "Rn,70")
    made = problem(f"{axes}\nOperator: hamiltonian={static}iLaserAz[t]<<D/DZ>>")
    equation = Equation(made, made.hamiltonian())
    x, y, out = np.random.default_rng(1).standard_normal((3, 2 * made.size)).view(complex)
    slope = -1j * (made.hamiltonian().matrix(13.0) @ x)
    equation.derivative(13.0, x, out)
    assert np.abs(out - slope).max() < 1e-12 * np.abs(slope).max()
    vectors = equation.vectors(4)
    vectors[:] = np.random.default_rng(2).standard_normal((4, 2 * vectors.shape[1])).view(complex)
    for shares in (np.arange(1.0, count + 1) for count in range(5)):
        equation.update(13.0, x, out, 0.3, y, vectors, shares)
        expected = y + shares @ (vectors[: len(shares), : made.size] - y) + 0.3 * slope
        assert np.abs(out - expected).max() < 1e-12 * np.abs(slope).max()


def test_vectors_of_another_length_are_refused():
    made = problem(f"{CASES[1][0]}\nOperator: hamiltonian={ATOM}")
    equation = Equation(made, made.hamiltonian())
    right, short = equation.vector(), equation.vector()[:-1]
    for x, out, y in ((short, right, right), (right, short, right), (right, right.copy(), short)):
        with pytest.raises(ValueError, match="length"):
            equation.update(0.0, x, out, 0.1, y)


def test_a_vector_with_gaps_is_refused():
    operator = problem(f"{CASES[1][0]}\nOperator: hamiltonian={ATOM}").hamiltonian()
    x, out = np.ones(2 * operator.size, complex)[::2], np.zeros(operator.size, complex)
    with pytest.raises(Exception, match="contiguous"):
        operator.flat.apply(operator.weights(0.0), x, out)


def test_lobatto_elements_need_half_the_multiplications():
    made = problem("Axis: name,nElem,order,lower end,upper end\n X,3,20,0,9\n X,3,16,9,30\n")
    matrices = [made.operator(text).matrix() for text in ("<d_1_d>", "<1_d>")]
    stored = sum(segment.entries.size for tile in tiled(matrices)[0] for segment in tile.segments)
    assert stored < 0.58 * 2 * 3 * (20**2 + 16**2)


def test_a_pickled_operator_works_in_another_process(tmp_path):
    made = problem("Axis: name,nElem,order,lower end,upper end\n X,3,10,-5,5\n")
    operator, x = made.operator("<d_1_d>"), np.arange(made.size) + 1j
    (tmp_path / "flat").write_bytes(pickle.dumps((operator.flat, x, operator.matrix() @ x)))
    code = """
import pickle, numpy as np
flat, x, expected = pickle.load(open("flat", "rb"))
flat.apply(np.ones(1, complex), x, out := np.empty_like(x))
assert np.allclose(out, expected)
"""
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == 0
