"""The beats, the delays against the angle or the sideband, and the trace."""

from __future__ import annotations

import numpy as np

from trecx.core import RealArray, Settings
from trecx.plugins.rabitt.sideband import Beat
from trecx.plugins.rabitt.trace import over_delays
from trecx.runs import RunDirectory

_LEAST_SPAN = 40.0
_MOST_TRACES = 4


def draw(directory: RunDirectory, beats: dict[float, list[Beat]], attosecond: float) -> None:
    turn, orders = np.linspace(0, 2 * np.pi, 200), [beat.sideband.order for beat in next(iter(beats.values()))]
    delays = np.array([[beat.delay for beat in row] for row in beats.values()]) / attosecond
    with directory.picture("rabitt") as figure:
        figure.set_layout_engine("constrained")
        left, right = figure.subplots(1, 2)
        for angle, row in beats.items():
            for beat in row:
                label = f"sideband {beat.sideband.order}" + f", {angle:g}°" * (len(beats) > 1)
                (line,) = left.plot(turn / np.pi, beat.fitted(turn), label=label)
                left.plot(beat.phases % (2 * np.pi) / np.pi, beat.yields, "o", color=line.get_color())
        left.set(xlabel="phase of the fundamental / π", ylabel="yield", ylim=(0, None))
        left.legend(fontsize=8)
        if len(beats) > 1:
            right.plot(list(beats), delays, "o-", label=[f"sideband {order}" for order in orders])
            right.set(xlabel="angle of the polarisation from z (degrees)", xticks=list(beats))
            right.legend(fontsize=8)
        else:
            right.plot(orders, delays[0], "o-")
            right.set(xlabel="sideband", xticks=orders)
        # A flat result should look flat.
        middle, span = (delays.max() + delays.min()) / 2, max(_LEAST_SPAN, 1.2 * np.ptp(delays))
        right.set(ylabel="delay (as)", ylim=(middle - span / 2, middle + span / 2))
        right.grid(alpha=0.3)


def draw_trace(
    directory: RunDirectory, beats: dict[float, list[Beat]], energies: RealArray, traces: RealArray, settings: Settings
) -> None:
    """`traces` has the shape (angles, phases, energies). The colours span the sidebands; the harmonics saturate."""
    volt, femtosecond, shown = settings.unit("eV"), settings.unit("fs"), list(beats.items())[:_MOST_TRACES]
    with directory.picture("rabitt_trace") as figure:
        figure.set_layout_engine("constrained")
        for axes, (angle, row), spectra in zip(
            figure.subplots(1, len(shown), squeeze=False)[0], shown, traces, strict=False
        ):
            omega = row[0].sideband.omega
            delays, values = over_delays(spectra, row[0].phases, omega)
            centres = [np.abs(energies - beat.sideband.energy).argmin() for beat in row]
            top = 1.1 * values[:, centres].max() * volt or None
            mesh = axes.pcolormesh(
                delays / femtosecond, energies / volt, values.T * volt, vmin=0, vmax=top, rasterized=True
            )
            for beat in row:
                peak = np.angle(beat.amplitude) / (2 * omega)
                axes.plot(peak / femtosecond, beat.sideband.energy / volt, "r+")
            axes.set(xlabel="delay of the fundamental (fs)", ylabel="electron energy (eV)")
            axes.set_title(f"polarisation at {angle:g}°" * (len(beats) > 1), fontsize=9)
            figure.colorbar(mesh, extend="max", label="electrons per eV")
