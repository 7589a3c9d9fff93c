import numpy as np
import pytest

from tests.support import settings
from trecx.core import InputError


@pytest.mark.parametrize(
    "text",
    [
        "3",
        "-1/sqrt(Q*Q+2)",
        "-(1+16*exp(-2*Q)-25*exp(-4.5*Q))/Q",
        "trunc[1,3]/Q",
        "trunc[1,3,1](2*Q)*const[2]",
        "pow[-1.5](Q*Q+2)*pow[1+1]",
        "Q^3/2^Q+Q^Q",
        "sin(cos(Q))/Q/log(Q+1)",
        "tan(Q/3)-tanh(Q)*erf(Q/2)",
        "abs(Q-2)*chi[0,1](0.5)",
        "exp(i*Q)",
    ],
)
def test_derivative_matches_differences(text):
    formula, x = settings("").formula(text), np.linspace(0.33, 3.7, 12)
    differences = (formula(Q=x + 1e-5) - formula(Q=x - 1e-5)) / 2e-5
    np.testing.assert_allclose(formula.derivative()(Q=x), differences, rtol=1e-7, atol=1e-8)


def test_other_variables_are_constant():
    formula = settings("").formula("X*X*sin(Y)", ("X", "Y"))
    assert formula.derivative("Y")(X=3.0, Y=1.0) == pytest.approx(9 * np.cos(1))


@pytest.mark.parametrize("text", ["Q*chi[0,1]", "trunc[2,2]"])
def test_a_jump_is_refused(text):
    with pytest.raises(InputError, match="no derivative"):
        settings("").formula(text).derivative()
