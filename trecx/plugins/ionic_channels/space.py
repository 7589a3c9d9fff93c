"""The space of Ψ = Σ_K c_K |K⟩ + Σ_I a†(χ_I)|I⟩: the axes Vec (the ion), Phi, Eta and Rn, then the inner states."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from trecx.core import (
    STATIC,
    AxisRow,
    Discretization,
    Eigensolver,
    IndexConstraint,
    InputError,
    OperatorTree,
    Problem,
    RealArray,
    Settings,
    SparseFloor,
    read_axes,
    split_name,
)
from trecx.plugins.ionic_channels import IonicChannels
from trecx.plugins.ionic_channels.angular import RealHarmonics
from trecx.plugins.ionic_channels.eigensolver import IterativeSolver
from trecx.plugins.ionic_channels.operators import ChannelOperators
from trecx.plugins.ionic_channels.orthogonal import Complement
from trecx.plugins.ionic_channels.radial import OrbitalGrid
from trecx.plugins.ionic_channels.target import IonModel, ion_model

AXES = ("Vec", "Phi", "Eta", "Rn")
_FUNCTIONS = {"Phi": "cosSin", "Eta": "assocLegendre"}


def discretization(problem: Problem) -> ChannelSpace | None:
    """The space of ionic channels, if the input names a model for them."""
    model = ion_model(problem.settings)
    return ChannelSpace(problem, model) if model else None


class ChannelSpace(Discretization):
    """`channels[I, wave]` is the channel of ion I and one of the `waves`, or −1. Energies count from the lowest ion."""

    def __init__(self, problem: Problem, model: IonModel) -> None:
        rows = problem.settings.rows(AxisRow)
        super().__init__(problem, read_axes(rows, problem.settings))
        self.model, self.ions, sector = model, model.ions, self.sector
        self._check_axes()
        self.grid = OrbitalGrid(sector.bases("Rn")[0][0], self._orbital_radius())
        ions, l, m = (sector.labels(axis) for axis in ("Vec", "Eta", "Phi"))
        self.waves = RealHarmonics(sorted(zip(l.tolist(), m.tolist(), strict=True)))
        self.channels = np.full((len(self.ions), self.waves.size), -1)
        self.channels[ions, self.waves.find(l, m)] = np.arange(len(ions))
        with problem.report.stage("orbitals"):
            self.target = target = model.target(self.grid, self.waves)
        self.size = sector.size + len(target.inner_energies)
        self.complement = Complement(self.on_waves(target.orbitals), self.channels)
        self.ion_energies: RealArray = target.ion_energies - target.ion_energies.min()
        self.inner_energies: RealArray = target.inner_energies - target.ion_energies.min()
        self._overlaps: dict[bool, OperatorTree] = {}

    def _check_axes(self) -> None:
        sector, first = self.sector, self.sector.axes[0].rows[0]
        if sector.names != AXES:
            raise InputError(f"ionic channels need the axes {', '.join(AXES)}, in this order", first.where())
        if len(set(sector.labels("Vec"))) != len(self.ions):
            names = ", ".join(ion.name for ion in self.ions)
            message = f"Vec needs {len(self.ions)} functions, one for each ion ({names}), and Phi needs the m of each"
            raise InputError(message, first.where())
        for axis in sector.axes[1:3]:
            if split_name(axis.rows[0].functions or _FUNCTIONS[axis.name])[0] != _FUNCTIONS[axis.name]:
                raise axis.rows[0].error("functions", f"ionic channels need {_FUNCTIONS[axis.name]} on {axis.name}")
        (basis, *others), row = sector.bases("Rn")[0], sector.axes[-1].rows[0]
        if others or basis.nodes is None or basis.boundaries[0] != 0:
            raise row.error("functions", "ionic channels need polynomial and polExp from 0 on, without exactIntegral")

    def _orbital_radius(self) -> float:
        """The element boundary at which the orbitals end."""
        row, basis = self.problem.settings.get(IonicChannels), self.sector.bases("Rn")[0][0]
        wanted, ends = row.radius or self.model.radius, basis.boundaries
        usable = ends[(ends > wanted * (1 - 1e-9)) & (ends <= basis.unscaled[1] + 1e-8) & np.isfinite(ends)]
        if not len(usable):
            message = f"the orbitals reach to r = {wanted:g}, so the unscaled finite elements of Rn must reach as far"
            raise InputError(message, row.where("radius") if row.radius else self.sector.axes[-1].rows[-1].where())
        return float(usable[0])

    def on_waves(self, functions: RealArray) -> RealArray:
        """From the shape (..., harmonics of the orbitals, nodes) to (..., `waves`, nodes)."""
        numbers = self.target.harmonics.find(self.waves.l, self.waves.m)
        return np.asarray(functions[..., numbers, :] * (numbers >= 0)[:, None])

    @cached_property
    def operators(self) -> ChannelOperators:
        """The Hamiltonian and the dipoles."""
        return ChannelOperators(self)

    @cached_property
    def inner_states(self) -> SparseFloor:
        """The projector on the inner states."""
        return SparseFloor(sp.diags_array(1.0 * (np.arange(self.size) >= self.sector.size)).tocsr())

    def overlap_operator(self, unscaled: bool = False) -> OperatorTree:
        if unscaled not in self._overlaps:
            floors = [*self.products(unscaled).floors({}), self.inner_states]
            self._overlaps[unscaled] = OperatorTree.from_terms(self.size, [(STATIC, 1.0, floor) for floor in floors])
        return self._overlaps[unscaled]

    def eigensolver(self, operator: OperatorTree) -> Eigensolver:
        return IterativeSolver(self, operator)


class IonSymmetry(IndexConstraint):
    """Keeps what the ground state reaches: in a field along z the ion's own m, and in the xz plane its sign in y."""

    axes = ("Vec", "Phi")

    def __init__(self, argument: str, axes: tuple[str, ...], settings: Settings) -> None:
        if (model := ion_model(settings)) is None or argument not in ("", "mirror") or axes not in ((), self.axes):
            raise InputError("write ionM or ionM[mirror] without axes, for a model of ionic channels such as TDCIS")
        self._ions, self._is_axial = model.ions, not argument

    def keeps(self, *labels: int) -> bool:
        number, m = labels
        if number >= len(self._ions):
            return True  # so that the space can say how many ions there are
        ion = self._ions[number]
        return m == ion.m if self._is_axial else (m > 0) == (ion.m > 0 or ion.is_sigma_minus)
