"""The file S_Rn/expec, by which scripts for the C++ program see that a spectrum is complete."""

from __future__ import annotations

from trecx.core import ComplexArray, Problem
from trecx.plugins.propagation.api import read_schedule
from trecx.plugins.tsurff.amplitudes import Amplitudes
from trecx.runs import RunDirectory


def write_region_table(problem: Problem, directory: RunDirectory, spectrum: Amplitudes, state: ComplexArray) -> None:
    """In the layout of expec: the norm of the spectral amplitudes, which is 0 at first and the yield at the end."""
    schedule, axis = read_schedule(problem), problem.sector.floor_axes[0]
    name = f"Ovr({'.'.join([*problem.sector.channel_axes, f'k{axis}'])})"
    lines = [f"# {name}", f"#      Time            CPU  {f'<{name}>':>19}"]
    lines += [
        f"{t:20.12g} {0:11} {norm:19.12g}" for t, norm in ((schedule.begin, 0), (schedule.end, spectrum.integral))
    ]
    directory.write_text(f"S_{axis}/expec", "\n".join(lines) + "\n")
