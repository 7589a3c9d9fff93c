import zlib
from base64 import b64decode
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import trecx
from trecx.testing import check_output, check_plugin

EXAMPLE = (Path(__file__).parent.parent / "example.inp").read_text(encoding="utf-8")
# The ground state of a trap that is displaced by 1 along z swings as a whole.
SWING = """
Axis: name,nElem,order,lower end,upper end
 Z,2,14,-6,6
 X,2,12,-5,5

Operator: hamiltonian=0.5<<Laplacian>>+0.5<<Parabolic>>
Operator: initial=0.5<<Laplacian>>+0.5<<Parabolic>>-<<Z>>
TimePropagation: begin=0, end=3, print=0.5
ParaView: points=17
"""


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def frames(result):
    """(time, positions, density), read as VTK does."""
    for entry in ElementTree.parse(result.path / "density.pvd").iter("DataSet"):
        piece = ElementTree.parse(result.path / entry.get("file")).find(".//Piece")
        shape = [int(last) + 1 for last in piece.get("Extent").split()[1::2]][::-1]
        density, positions = (
            np.frombuffer(zlib.decompress(b64decode(piece.find(f"{part}/DataArray").text[24:])), "<f4")
            for part in ("PointData", "Points")
        )
        yield float(entry.get("timestep")), positions.reshape(*shape, 3), density.reshape(shape)


def test_the_contracts():
    check_plugin("paraview")
    check_output("paraview", SWING)


def test_the_frames_show_a_coherent_state():
    found = list(frames(trecx.run(SWING)))
    assert [time for time, _, _ in found] == pytest.approx(np.arange(7) / 2)
    for time, positions, density in found:
        exact = np.exp(-((positions - [0, 0, np.cos(time)]) ** 2).sum(-1)) / np.pi
        np.testing.assert_allclose(density, exact, atol=2e-4)


@pytest.mark.parametrize(("phi", "direction"), [("Phi,1,1", 2), ("Phi,1,1,,,cosSin[1]", 1)])
def test_polar_axes_give_the_orbitals_of_hydrogen(phi, direction):
    """2p along z, then along y. The term in L² lifts 2p above 2s without changing it."""
    initial = "1/2<<Laplacian>>-<<Coulomb>>+0.01<<AngularMomentumSquared>>"
    state = 3 if direction == 2 else 1
    settings = {"TimePropagation:begin": 0, "TimePropagation:end": 0.1, "Operator:initial": initial}
    result = trecx.run(EXAMPLE.replace("Phi,1,1", phi), settings | {"Initial:state": state})
    _, positions, density = next(frames(result))
    r = np.linalg.norm(positions, axis=-1)
    assert r.max() == pytest.approx(12)
    np.testing.assert_allclose(density, positions[..., direction] ** 2 * np.exp(-r) / (32 * np.pi), atol=1e-6)


def test_a_grid_beyond_the_memory_is_refused():
    with pytest.raises(trecx.InputError, match="ParaView:points: gives more than"):
        trecx.run(EXAMPLE, {"ParaView:points": 1000})
