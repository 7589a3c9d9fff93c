"""VTK's XML formats: a structured grid (.vts) with compressed binary arrays, and a collection in time (.pvd)."""

from __future__ import annotations

import struct
import zlib
from base64 import b64encode
from collections.abc import Mapping

from trecx.core import RealArray


def data_array(name: str, values: RealArray, components: int = 1) -> str:
    raw = values.astype("<f4").tobytes()
    packed = zlib.compress(raw, 1)
    header = struct.pack("<4I", 1, len(raw), len(raw), len(packed))  # one block
    text = (b64encode(header) + b64encode(packed)).decode()
    attributes = f'type="Float32" Name="{name}" NumberOfComponents="{components}" format="binary"'
    return f"<DataArray {attributes}>{text}</DataArray>"


def structured_grid(points: str, density: RealArray) -> str:
    """`points` is the data array of the positions. VTK's first index is the fastest, which is NumPy's last."""
    extent = " ".join(f"0 {count - 1}" for count in (*density.shape[::-1], 1, 1)[:3])
    return (
        '<?xml version="1.0"?>\n'
        '<VTKFile type="StructuredGrid" version="0.1" byte_order="LittleEndian" compressor="vtkZLibDataCompressor">\n'
        f'<StructuredGrid WholeExtent="{extent}"><Piece Extent="{extent}">\n'
        f'<PointData Scalars="density">{data_array("density", density)}</PointData>\n'
        f"<Points>{points}</Points>\n"
        "</Piece></StructuredGrid></VTKFile>\n"
    )


def collection(frames: Mapping[str, float]) -> str:
    entries = "".join(f'<DataSet timestep="{time:.12g}" file="{file}"/>\n' for file, time in frames.items())
    return f'<?xml version="1.0"?>\n<VTKFile type="Collection"><Collection>\n{entries}</Collection></VTKFile>\n'
