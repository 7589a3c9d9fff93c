"""Writes each frame as it comes, so that a run can be watched before it ends."""

from __future__ import annotations

import numpy as np

from trecx.core import Array, ComplexArray, Evolution, OutputHook, RealArray
from trecx.runs import RunDirectory
from trecx_paraview import ParaView, vtk
from trecx_paraview.grid import SpaceGrid


def requested(evolution: Evolution) -> OutputHook | None:
    return Frames(SpaceGrid(evolution.problem)) if evolution.problem.settings.has(ParaView) else None


class Frames(OutputHook):
    name = "paraview"

    def __init__(self, grid: SpaceGrid) -> None:
        self._grid, self._points = grid, vtk.data_array("position", grid.positions, 3)
        self._frames: dict[str, float] = {}

    def measure(self, time: float, state: ComplexArray) -> Array:
        return self._grid.density(state).astype(np.float32)

    def start(self, directory: RunDirectory) -> None:
        (directory.path / "paraview").mkdir(exist_ok=True)

    def record(self, directory: RunDirectory, times: RealArray, values: Array) -> None:
        for time, density in zip(times, values, strict=True):
            file = f"paraview/density{len(self._frames):04d}.vts"
            directory.write_text(file, vtk.structured_grid(self._points, density))
            self._frames[file] = time
        directory.write_text("density.pvd", vtk.collection(self._frames))
