"""Polar bases around further centres, for the cusps at nuclei away from the origin."""

from trecx.core import Category, Register, hookimpl, item


class PolarOffCenter(Category):
    """Functions u(d) Y_lm / d in a sphere, one row per centre, for `Ndim, PolarOffCenter` in a hybrid Axis."""

    category = "PolarOffCenter"
    table = True

    origin: str = item("[0,0,0]", "the centre, as [x,y,z]")
    radius: float = item(..., "radius of the sphere, which must not contain the origin", dimension="length", gt=0)
    rmin: float = item(0.0, "the functions vanish within this distance from the centre", dimension="length", ge=0)
    l_max: int = item(2, "highest l of the real spherical harmonics", names=("Lmax",), ge=0, le=20)
    m_max: int | None = item(None, "highest |m| about the z direction; default: Lmax", names=("Mmax",), ge=0)
    n_max: int = item(10, "u is a polynomial of degree < Nmax that vanishes at both ends", names=("Nmax",), ge=3, le=40)
    quad: int = item(10, "least number of quadrature points; more are taken where the bases need them", gt=0, le=200)


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "PolarOffCenter", PolarOffCenter)
    register("Ndim basis", "PolarOffCenter", ".basis:centres", "the rows of that category; [n] picks row n, from 1")
    register("refinement", "off-centre functions", ".refinement:refinement", "Lmax by 1 and Nmax by 2")
