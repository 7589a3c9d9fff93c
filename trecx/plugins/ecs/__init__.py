"""Exterior complex scaling."""

from typing import Literal

from trecx.core import Category, Register, hookimpl, item


class Absorption(Category):
    """Absorbs outgoing waves by x → R0 + exp(iθ)(x − R0) beyond R0. One row per axis."""

    category = "Absorption"
    table = True

    axis: str = item(..., "the axis to scale")
    kind: Literal["ECS"] = item("ECS", "the method")
    theta: float = item(0.1, "the scaling angle in rad", ge=0, le=1.571)
    upper: float = item(
        float("inf"), "R0, an element boundary", names=("upper", "radius"), dimension="length", infinite=True
    )
    lower: float | None = item(None, "R0 towards negative x; default: -upper", dimension="length", infinite=True)


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Absorption", Absorption)
    register("absorber", "ECS", ".scaling:contour_for", "exterior complex scaling")
    register("box follower", "Absorption", ".convergence:ScalingRadius", "the scaling radius moves with the box")
    summary = "functions on the infinite elements, by 40 %, or else the absorbing layer"
    register("refinement", "absorber", ".convergence:absorber", summary, order=24)
    register("error estimate", "absorber", ".estimate:reflection", "its reflection at each energy", order=24)
