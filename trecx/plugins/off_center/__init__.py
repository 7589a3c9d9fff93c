"""Polar bases around further centres, for the cusps at nuclei away from the origin.

## Input PolarOffCenter: Further centres

```
Pot3d: potential=radial[0,0,1,-1/Q]+radial[0,0,-1,-1/Q]

PolarOffCenter: origin,radius,Lmax,Mmax,Nmax
 [0,0,1],0.95,1,0,6
 [0,0,-1],0.95,1,0,6

Axis: subset,name,functions,nCoefficients,lower end,upper end,order
 Nuclei,Ndim,PolarOffCenter
 Centre,Phi,,1
 ,Eta,,8
 ,Rn,polynomial,60,0,20,10
```

Each row of `PolarOffCenter` adds the functions u(d) Y_lm / d in a sphere, with d the distance to its centre, real
harmonics about the z direction, and Nmax − 2 polynomials u that vanish at both ends. `PolarOffCenter[n]` in `Axis`
takes row n alone, so that a centre can be a subset of its own. Spheres may overlap each other. They must not contain
the origin, nor reach beyond the surface or the scaling radius.

- **Matrix elements.** The functions are held as values and gradients on a grid that follows both their own sphere and
  the radial elements, so the integrals converge exponentially and `quad` rarely needs raising. Any product on `Phi`,
  `Eta`, `Rn` works, `<{}>` included, if it differentiates bra and ket at most once each.
- **Overlap.** The subsets overlap. The inverse overlap is applied by the Woodbury formula, at the cost of two thin
  products.
- **Linear dependence.** The log gives the smallest squared norm that a unit combination of the further functions has
  outside the main subset. A function that would bring it below about 1e-8 is removed, with a warning.
- **`cutEnergy`** cuts each channel of the main subset by its own radial part of `projection`. The further functions and
  the initial state stay whole, so small spheres with many functions can still limit the step.
- **Storage.** Their coefficients follow those of the main subset, ordered by centre, l, m and degree.
"""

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
