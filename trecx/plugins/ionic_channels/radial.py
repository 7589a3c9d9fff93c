"""The radial nodes on which the orbitals live."""

from __future__ import annotations

import numpy as np

from trecx.core import AxisBasis, RealArray
from trecx.plugins.ionic_channels.angular import RealHarmonics
from trecx.plugins.polar.api import multipole_kernel


class OrbitalGrid:
    """The nodes `r` of a DVR basis below `radius`, where the orbitals end.

    An orbital is given by its coefficients, which are r·φ(r) times the root of the node's weight. So a product of two
    orbitals is a charge at each node. A potential is given by its values.
    """

    def __init__(self, basis: AxisBasis, radius: float) -> None:
        assert basis.nodes is not None
        self._basis, self.radius = basis, radius
        self.r: RealArray = basis.nodes[basis.nodes < radius * (1 - 1e-9)]
        self.size = len(self.r)
        self.root_weights: RealArray = 1 / basis.values(self.r).diagonal().real
        self._stiffness = basis.matrix(derivatives=(True, True))[: self.size, : self.size].toarray().real
        self._kernels: dict[int, RealArray] = {}

    def kinetic(self, l: int) -> RealArray:
        """−½ d²/dr² + l(l+1)/2r²."""
        return np.asarray(self._stiffness + np.diag(l * (l + 1) / self.r**2)) / 2

    def kernel(self, order: int) -> RealArray:
        """r_<^λ / r_>^(λ+1) for λ = `order`."""
        if order not in self._kernels:
            self._kernels[order] = multipole_kernel(self._basis, order)[: self.size, : self.size].copy()
        return self._kernels[order]

    def potential(self, harmonics: RealHarmonics, charges: RealArray) -> RealArray:
        """∫ ρ(r′)/|r − r′| d³r′, from and to the shape (..., harmonics, nodes)."""
        result = np.empty_like(charges)
        for l in np.unique(harmonics.l).tolist():
            own = harmonics.l == l
            result[..., own, :] = 4 * np.pi / (2 * l + 1) * np.tensordot(charges[..., own, :], self.kernel(l), 1)
        return result

    def attraction(self, harmonics: RealHarmonics, nuclei: RealArray) -> RealArray:
        """−Σ Z/|r − R| of shape (harmonics, nodes), for `nuclei` with rows (Z, position on the z axis)."""
        result, l = np.zeros((harmonics.size, self.size)), harmonics.l[:, None]
        for charge, z in nuclei:
            near, far = np.minimum(self.r, abs(z)), np.maximum(self.r, abs(z))
            result -= charge * (np.sign(z) * near / far) ** l / far
        return np.asarray(result * np.sqrt(4 * np.pi / (2 * l + 1)) * (harmonics.m == 0)[:, None])
