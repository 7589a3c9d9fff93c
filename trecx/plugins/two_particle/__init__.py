"""Two particles: eigenstates by iteration, exchange symmetry, and a cut that acts on each particle alone."""

from typing import Literal

from trecx.core import Category, Register, hookimpl, item


class EigenSpin(Category):
    """The eigenstates of two electrons can be restricted to one spin."""

    category = "Eigen"

    spin: Literal["any", "singlet", "triplet"] = item(
        "any", "singlet or triplet: only states that are even or odd under exchange of the two particles"
    )


class InitialSpin(EigenSpin):
    """For two electrons, the states that are counted can be restricted to one spin."""

    category = "Initial"


@hookimpl
def trecx_register(register: Register) -> None:
    for model in (EigenSpin, InitialSpin):
        register("input", model.category, model)
    register("eigensolver", "two particles", ".eigensolver:offer", "Davidson's method, without a matrix")
    register("spectral cut", "separable", ".cut:separable", "projection=op1:Axes1+op2:Axes2 cuts each particle alone")
    register("automatic stepper", "separable cut", ".cut:offer", "RK4 with a cut on each of two particles")
    register("automatic stepper", "exponential", ".stepper:offer", "exact for two particles that do not interact")
    register("stepper wrapper", "exchange", ".exchange:using_exchange", "half the work for a singlet or a triplet")
