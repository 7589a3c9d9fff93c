"""Potentials of any shape in three dimensions, on a polar basis.

## Input Pot3d: Integration

It works on any `Phi`, `Eta`, `Rn` basis, hybrid or not. The rows of `Pot3d` add.

| `potential` | Meaning | Integration |
|---|---|---|
| `radial[x,y,z,V(Q)]`, or a sum of such | V of the distance to that point | multipoles to rounding error, Coulomb
    singularities included |
| a formula in `X`, `Y`, `Z` | any shape | on the angular grid `quadOrder`, with a warning if that is too coarse |

In the scaled region a `radial` term is continued to the complex radius, so a Coulomb tail may stay whole. A formula in
`X`, `Y`, `Z`, or a term centred beyond 0.9 of the scaling radius, is taken at the real radius, which reflects slightly;
let it vanish there.
"""

from trecx.core import Category, Register, hookimpl, item


class Pot3d(Category):
    """The potential [[Pot3d]]. Rows add. A formula in X, Y, Z is taken at real radii even in the scaled region."""

    category = "Pot3d"
    table = True

    potential: str = item(
        ..., "a sum of radial[x,y,z,V(Q)], with Q the distance to that point, or a formula in X, Y, Z"
    )
    quad_order: tuple[int, ...] = item((40, 40, 0), "least numbers of points in φ and η for a formula, then 0")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Pot3d", Pot3d)
    register("special operator", "Pot3d", ".matrix:on_polar_basis", "the potential of that category, on Phi, Eta, Rn")
    register("spatial potential", "Pot3d", ".potential:Potential", "the same, for Ndim functions")
    for name in ("origin", "chargeC", "methaneSize", "methaneAlign", "screenHydrogen", "screenCarbon"):
        register("refused input", f"Pot3d:{name}", None, "write methane as one radial[x,y,z,V] for each nucleus")
