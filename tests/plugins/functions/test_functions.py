import numpy as np
import pytest
from support import levels, registry, settings

from trecx.core import InputError, Problem, Settings


def value(text, **points):
    return settings("").formula(text, points)(**points)


def with_table(folder, table, text=""):
    (folder / "v.dat").write_bytes(table.encode() if isinstance(table, str) else table)
    return Settings(text, registry(), folder=folder)


def test_morse_levels_are_exact():
    text = "Axis: name,nElem,order,lowerEnd,upperEnd\n X,8,20,-6,34\n\nOperator: hamiltonian=0.5<d_1_d>+<Morse[0.3,1]>"
    n = np.arange(4) + 0.5
    assert levels(text, 4) == pytest.approx(-1 / 0.18 + n - 0.045 * n**2, abs=1e-6)


def test_co2_potentials_equal_their_formulas():
    grid = {"Eta": np.linspace(-1, 1, 7)[:, None], "Rn": np.linspace(0.1, 22, 40)}
    near, far = (f"sqrt(Rn^2{sign}2*Eta*Rn*2.197+2.197^2)" for sign in "+-")
    oxygens = "+".join(f"(1+7*exp(-{d}/1.7))/{d}" for d in (near, far))
    model = f"-trunc[15,20](Rn)*(0.4*(1+5*exp(-Rn/3))/Rn+0.3*({oxygens}))"
    assert value("CO2Pot[20,0.4,3,1.7](Eta,Rn)", **grid) == pytest.approx(value(model, **grid))
    assert value("CO2Nuclear(Eta,Rn)", **grid) == pytest.approx(value(f"-Sum(6/Rn,8/{near}+8/{far})", **grid))
    assert value("CO2Nuclear[3](1,1)") == pytest.approx(-6 - 2 - 4)


def test_free_waves():
    k = np.array([0.3, 1.7])
    assert value("ExpI[1,2]", Q=k) == pytest.approx(1j * k * np.exp(2j * k) / np.sqrt(2 * np.pi))
    assert value("spherBessel[0,0,2]", Q=k) == pytest.approx(np.sqrt(2 / np.pi) * np.sin(2 * k) / (2 * k))
    slope = value("(spherBessel[0,3,2.0001]-spherBessel[0,3,1.9999])/0.0002", Q=k)
    assert value("spherBessel[1,3,2]", Q=k) == pytest.approx(slope)


@pytest.mark.parametrize("table", ["# x V\n0 0\n2 4\n1 1\n", "x;V\r\n0;0\r\n1;1D0\r\n2;4".encode("utf-16")])
def test_table_is_linear_inside_and_zero_outside(tmp_path, table):
    assert with_table(tmp_path, table).formula("Numerical[v.dat]")(Q=[-1, 0.5, 1.5, 3]) == pytest.approx(
        [0, 0.5, 2.5, 0]
    )


def test_two_dimensional_table_as_a_potential(tmp_path):
    table = "\n".join(f"{x}, {y}, {0.3 * x * y + 0.2 * y}" for y in (-9, 1, 9) for x in (9, -9))
    axes = "Axis: name,nElem,order,lowerEnd,upperEnd\n X,1,20,-6,6\n Y,1,20,-6,6\n\n"
    start = axes + "Operator: hamiltonian=0.5<<Laplacian>>+0.5<<Parabolic>>+"
    made = Problem(with_table(tmp_path, table, start + "<{}><Numerical[v.dat](X,Y)>"))
    ours = [pair.values[0] for pair in made.eigensolver(made.hamiltonian()).lowest(3)]
    assert ours == pytest.approx(levels(start + "0.3<Q><Q>+0.2<1><Q>", 3), abs=1e-11)


@pytest.mark.parametrize(
    ("table", "point", "cause"),
    [
        ("0 1\n1 2 3\n", 0.5, "line 2"),
        ("0 1\n1 nan\n", 0.5, "line 2"),
        ("0 1\n0 2\n1 2\n", 0.5, "each point"),
        ("0 1 2\n1 2 3\n", 0.5, "2 columns"),
        ("0 1\n1 2\n", 0.5 + 0.1j, "complex-scaled"),
    ],
)
def test_bad_tables_are_refused(tmp_path, table, point, cause):
    with pytest.raises(InputError, match=cause):
        with_table(tmp_path, table).formula("Numerical[v.dat]")(Q=point)
