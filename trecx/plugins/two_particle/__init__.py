"""Two particles: eigenstates by iteration, exchange symmetry, and a cut that acts on each particle alone.

## Input Axis: Two electrons

trecx solves two electrons on two lines (axes `X1`, `X2`, or any two Cartesian axes) and in space (`Phi1`, `Eta1`,
`Rn1`, `Phi2`, `Eta2`, `Rn2`). The axes may come in any order in which each `Phi` precedes its `Eta`. Operators are
applied as tensor products; no matrix of the whole basis is built.

| `BasisConstraint: kind` | Default axes | Keeps |
|---|---|---|
| `M=0` | `Phi1.Phi2` | m₁ + m₂ = 0. It needs `expIm`, and suits fields along z |
| `Lshape[a;b]` | `Eta1.Eta2` | l₁ < a or l₂ < a or l₁ + l₂ < b; b defaults to 3a |

On lines, write the repulsion as `<{}><1/sqrt((X1-X2)^2+0.3)>`, and give the potentials of one electron their own terms.

In space it is `[[eeInt6DHelium]]`, the sum of the multipoles up to `Operator: multipoleOrder` (default 4, also spelled
`OperatorFloorEE: lambdaMax`). Multipoles beyond twice the highest l vanish, so the default is complete for l ≤ 2. The
radial kernel solves Poisson's equation in the basis. The repulsion is zero when either electron is in a scaled or
infinite element, unless `Operator: repulsionTail=true`. `Operator: smooth=a, truncate=b` multiplies it by `trunc[a,b]`
of each radius, and `<<Coulomb>>` likewise. Both radial axes need the same elements, without `RpowL` or `exactIntegral`.

## Input Eigen: States of two electrons

`Eigen: select=SmallReal[N]` gives the lowest states, and `Nearest[N,re,im]` with an `Absorption` gives resonances.
`Eigen: spin=singlet` or `triplet` keeps the states that are even or odd under exchange. `Initial: spin` does the same
for the states that `Initial: state` counts.

The solver is Davidson's, preconditioned with the exact inverse for electrons that do not interact. It finds up to 200
states. `Nearest` solves a linear system in each iteration, and is slower. `All`, `Rectangle` and `LargeAbs` need the
whole matrix and stop at 5000 coefficients.

## Input TimePropagation: Steps for two electrons

Without `fixStep`, `cutEnergy` and `method`, the program picks a stepper by estimated cost and controls the step. The
usual choice is an exponential Runge-Kutta method (ETDRK4) in the eigenstates of the single electrons, which needs no
cut. For long axes and strong infrared fields it is RK4 with a cut; the log names the choice.

`cutEnergy` removes the fast states of each electron separately, so the highest energy left is twice the cut. They are
the eigenstates of the one-electron terms of the Hamiltonian, or of the parts of a separable projection:

```
Operator: projection=0.5<d_1_d>:X1+0.5<d_1_d>:X2
Operator: projection=0.5<<Laplacian>>:Phi1.Eta1.Rn1+0.5<<Laplacian>>:Phi2.Eta2.Rn2
```

Each part must conserve l and m. For up to 1500 coefficients, a projection that is not written this way is diagonalised
as a whole.
"""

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
