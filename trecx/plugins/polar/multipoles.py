"""The radial part of 1/|r − r′| = Σ_λ r_<^λ / r_>^(λ+1) P_λ(cos γ)."""

from __future__ import annotations

import numpy as np

from trecx.core import AxisBasis, RealArray


def inner_radius(basis: AxisBasis) -> float:
    """R, at which the unscaled finite elements end."""
    return float(max(end for end in basis.boundaries if np.isfinite(end) and end <= basis.unscaled[1] + 1e-8))


def multipole_kernel(basis: AxisBasis, order: int) -> RealArray:
    """r_<^λ / r_>^(λ+1) for λ = `order`, on the nodes of a DVR basis that begins at 0.

    The kink at r = r′ would spoil the quadrature if the kernel were sampled. So below R it comes from Poisson's
    equation in the basis itself: (2λ+1) G(r, r′)/(r r′) + (r r′)^λ / R^(2λ+1), where G is the inverse of
    −d²/dr² + λ(λ+1)/r² between walls at 0 and R.
    """
    assert basis.nodes is not None
    radius, larger = inner_radius(basis), np.maximum.outer(basis.nodes, basis.nodes)
    kernel: RealArray = (np.minimum.outer(basis.nodes, basis.nodes) / larger) ** order / larger
    count = int((basis.nodes < radius * (1 - 1e-10)).sum())
    r = basis.nodes[:count]
    stiffness = basis.matrix(derivatives=(True, True))[:count, :count].toarray().real
    green = np.linalg.inv(stiffness + np.diag(order * (order + 1) / r**2))
    scale = basis.values(r).diagonal().real / r
    within_walls = (2 * order + 1) * np.outer(scale, scale) * (green + green.T) / 2
    kernel[:count, :count] = within_walls + np.outer(r / radius, r / radius) ** order / radius
    return kernel
