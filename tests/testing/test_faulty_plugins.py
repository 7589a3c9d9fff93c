"""Each contract test catches the faults that it is there for."""

from importlib.metadata import entry_points
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp

from trecx import testing
from trecx.core import BasisAbstract, Function, IndexConstraint, ODEstep, OperatorFloor, OutputHook, hookimpl
from trecx.testing.common import installed

LINE = "Axis: name,lower end,upper end,order,functions\n X,-1,1,8,{}\n\n"
MOVING = LINE.format("polynomial") + "Operator: hamiltonian=0.1<d_1_d>\nTimePropagation: end=1, method=RK4\n"


@pytest.fixture
def provide(monkeypatch):
    def provided(kind, target):
        module = SimpleNamespace(trecx_register=hookimpl(lambda register: register(kind, "guest", target)))
        point = SimpleNamespace(name="guest", module="guest", dist=None, load=lambda: module)
        monkeypatch.setattr("trecx.core.registry.entry_points", lambda group: [*entry_points(group=group), point])
        installed.cache_clear()

    yield provided
    installed.cache_clear()


class Powers(BasisAbstract):
    """(1 − x²) x^n, with switches for faults."""

    size, boundaries, points, slope, edge = 4, (-1.0, 1.0), 40, 1.0, 1.0

    def __init__(self, request):
        pass

    def quadrature(self, element):
        return np.polynomial.legendre.leggauss(self.points)

    def evaluate(self, element, x):
        n, x = np.arange(self.size), x[:, None]
        derivatives = self.edge * n * x ** np.maximum(n - 1, 0) - (n + 2) * x ** (n + 1)
        return (self.edge - x * x) * x**n, self.slope * derivatives


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"slope": 1.001}, "derivatives do not match"),
        ({"points": 5}, "not exact"),
        ({"size": 16}, "ill conditioned"),
        ({"edge": 1.01}, "condition 'zero'"),
        ({"labels": [0, 1, 1, 2]}, "label of its own"),
    ],
)
def test_a_faulty_basis(provide, fault, message):
    provide("basis", Powers)
    testing.check_basis("guest", LINE.format("guest"))
    provide("basis", type("Faulty", (Powers,), fault))
    with pytest.raises(AssertionError, match=message):
        testing.check_basis("guest", LINE.format("guest"))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: np.exp(-abs(x)), "not analytic"),
        (lambda x: x / x.sum(), "single points"),
        (lambda x: x / 0, "finite"),
    ],
)
def test_a_faulty_potential(provide, function, message):
    provide("function", Function(function))
    with pytest.raises(AssertionError, match=message):
        testing.check_potential("guest(Q)")


@pytest.mark.parametrize(
    ("apply", "message"),
    [
        (lambda weight, x, out: np.copyto(out, weight * x), "must add"),
        (lambda weight, x, out: np.add(out, x, out=out), "must add"),
        (lambda weight, x, out: np.add(out, weight * x.conj(), out=out), "not linear"),
        (lambda weight, x, out: np.add(out, 2 * weight * x, out=out), "matrix differs"),
    ],
)
def test_a_faulty_operator(provide, apply, message):
    floor = type("Floor", (OperatorFloor,), {"apply": staticmethod(apply), "matrix": lambda self: sp.eye_array(6)})
    provide("special operator", lambda request: [floor()])
    with pytest.raises(AssertionError, match=message):
        testing.check_operator("[[guest]]", LINE.format("polynomial"))


def test_an_operator_that_is_not_hermitian():
    with pytest.raises(AssertionError, match="not Hermitian"):
        testing.check_operator("<1_d>", LINE.format("polynomial"))


def test_a_constraint_with_a_memory(provide):
    class EveryOther(IndexConstraint):
        axes, calls = ("Vec",), 0

        def keeps(self, label):
            self.calls += 1
            return self.calls % 2 == 0

    provide("constraint", lambda argument, axes, settings: EveryOther())
    with pytest.raises(AssertionError, match="arguments alone"):
        testing.check_constraint("guest", "Axis: name,nCoefficients\n Vec,4\n\nBasisConstraint: kind=guest")


class Midpoint(ODEstep):
    order, stability_radius, middle = 2, 0.05, 0.5

    def step(self, time, size, y):
        slope = self.equation.vector()
        self.equation.derivative(time, y, slope)
        self.equation.derivative(time + self.middle * size, y + size / 2 * slope, slope)
        y += size * slope


@pytest.mark.parametrize(("fault", "message"), [({"middle": 0}, "not 2"), ({"stability_radius": 1}, "norm grow")])
def test_a_faulty_stepper(provide, fault, message):
    provide("stepper", Midpoint)
    testing.check_stepper("guest")
    provide("stepper", type("Faulty", (Midpoint,), fault))
    with pytest.raises(AssertionError, match=message):
        testing.check_stepper("guest")


def test_an_output_that_repeats_rows_after_an_interruption(provide):
    class Appending(OutputHook):
        name = "guest"

        def measure(self, time, state):
            return time

        def record(self, directory, times, values):
            directory.append_text("guest", "".join(f"{time}\n" for time in times))

    provide("output", lambda evolution: Appending())
    with pytest.raises(AssertionError, match="after an interruption: guest"):
        testing.check_output("guest", MOVING)


def test_a_plugin_that_is_absent_or_says_nothing_of_itself(provide):
    with pytest.raises(AssertionError, match="no installed package"):
        testing.check_plugin("guest")
    provide("function", None)
    with pytest.raises(AssertionError, match="no summary"):
        testing.check_plugin("guest")
