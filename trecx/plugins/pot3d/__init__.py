"""Potentials of any shape in three dimensions, on a polar basis."""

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
