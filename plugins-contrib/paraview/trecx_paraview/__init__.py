"""The density in space, as a time series that ParaView plays."""

from trecx.core import Category, Register, hookimpl, item

API_VERSION = 1


class ParaView(Category):
    """Writes the density at the print times for ParaView, which opens them all through density.pvd."""

    category = "ParaView"

    points: int = item(41, "grid points along each axis", ge=2, le=2000)
    extent: float | None = item(
        None, "show coordinates up to this; default: the whole unscaled region", dimension="length", gt=0
    )


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "ParaView", ParaView)
    register("output", "paraview", ".output:requested", "density.pvd and its frames in paraview/")
