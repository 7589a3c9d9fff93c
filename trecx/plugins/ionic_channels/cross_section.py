"""Ionisation by one photon: x = (H − E₀ − ω)⁻¹ D Ψ₀ gives σ = (4πω/c) Im ⟨Ψ₀|D|x⟩.

That is also the flux ½ Im(u* u′) of x through the surface, which tells the ions apart. The static polarisability is
2 ⟨Ψ₀|D|x⟩ at ω = 0.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.constants import fine_structure

from trecx.core import InputError, Problem, RealArray, Settings, Task, located
from trecx.plugins.cross_section.api import MEGABARN, CrossSection, photon_energies, write_cross_section
from trecx.plugins.ionic_channels.description import summarise
from trecx.plugins.ionic_channels.target import ion_model
from trecx.plugins.ionic_channels.terms import space_of
from trecx.plugins.tsurff.api import surface_map, surface_points
from trecx.runs import RunDirectory

TOLERANCE = 0.01


class ChannelCrossSection(Task):
    priority = 5
    propagates = False

    @staticmethod
    def is_requested(settings: Settings) -> bool:
        return settings.gives("CrossSection") and ion_model(settings) is not None

    def __init__(self, problem: Problem) -> None:
        space, row = space_of(problem), problem.settings.get(CrossSection)
        assert space
        if not any(axis.contour for axis in problem.sector.axes):
            raise InputError("a cross section needs an Absorption, without which there is no continuum", row.where())
        if row.form != "length":
            raise row.error("form", "must be length, in which TDCIS and haCC are defined")
        names = "XYZ" if row.polarisation == "random" else row.polarisation.upper()
        names = names if space.target.nuclei[:, 1].any() else "Z"  # an atom is the same from all sides
        self._space, self._solver = space, problem.eigensolver(problem.hamiltonian())
        ground = self._solver.lowest(1)[0]
        self._energy, state = float(ground.values[0].real), ground.vector(0, problem.size)
        state /= np.sqrt(state @ state)
        with located(row.where("polarisation")):  # y is like x, since the molecule is linear
            moved = {
                name: problem.operator(f"[[Dipole:{name}]]")(state) for name in dict.fromkeys(names.replace("Y", "X"))
            }
        self._sources = {name: one - (state @ one) * state for name, one in moved.items()}
        self._shares = {name: names.replace("Y", "X").count(name) / len(names) for name in moved}
        if space.waves.l_max <= space.model.highest_l:
            raise InputError(
                f"a cross section needs at least {space.model.highest_l + 2} functions on Eta", row.where()
            )
        self._omega = photon_energies(problem, -self._energy)
        self._probes = surface_map(problem, "Rn", surface_points(problem, "Rn"))
        self._probes.resize((self._probes.shape[0], problem.size))

    def _response(self, name: str) -> tuple[float, RealArray, RealArray]:
        """α, σ, and σ for each ion."""
        space, omega, source = self._space, self._omega, self._sources[name]
        bras = sp.vstack([sp.csr_array(source[None]), self._probes], "csr")
        values = self._solver.resolvent(bras, self._energy + np.append(1e-7, omega), source)
        value, slope = np.split(values[1:, 1:], 2, 1)
        of_ions = space.sector.labels("Vec")[:, None] == np.arange(len(space.ions))
        is_open = self._energy + omega[:, None] > space.ion_energies
        factor = 4 * np.pi * fine_structure * omega
        by_ion = factor[:, None] * is_open * ((value.conj() * slope).imag / 2 @ of_ions)
        return 2 * float(values[0, 0].real), factor * is_open[:, 0] * values[1:, 0].imag, by_ion

    def run(self, directory: RunDirectory) -> None:
        space, report = self._space, directory.report
        summarise(space, directory)
        with report.stage("resolvent"):
            found = {name: self._response(name) for name in self._sources}
        total = np.sum([self._shares[name] * one[1] for name, one in found.items()], 0)
        by_ion = np.sum([self._shares[name] * one[2] for name, one in found.items()], 0)
        levels = np.array([ion.level for ion in space.ions])
        parts = {level: by_ion[:, levels == level].sum(1) for level in dict.fromkeys(levels.tolist())}
        parts |= {name.lower(): one[1] for name, one in found.items() if len(found) > 1}
        columns = {f"cross section {name} (Mb)": one / MEGABARN for name, one in parts.items()}
        write_cross_section(directory, space.problem, self._omega, total, columns)
        directory.summary["initial_energy"] = self._energy
        directory.summary["polarisability"] = {name.lower(): one[0] for name, one in found.items()}
        for name, one in found.items():
            report.say(f"Static polarisability along {name.lower()}: {one[0]:.7g}")
        misfits = np.abs(total - by_ion.sum(1)) / (np.abs(total) + 1e-4 * np.abs(total).max())
        if (wrong := self._omega[misfits > TOLERANCE] / space.problem.settings.unit("eV")).size:
            report.warn(
                "cross section",
                f"Between {wrong[0]:.4g} and {wrong[-1]:.4g} eV the cross section differs from the sum over the ions "
                f"by up to {misfits.max():.0%}. Close to a threshold it needs a larger box, and more polExp functions "
                "of slower decay; fast electrons need more functions inside.",
            )
