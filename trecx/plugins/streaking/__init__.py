"""Attosecond streaking: the trace and the delay, from a scan of the time between a short pulse and a long wave.

## Output: Streaking

A scan of the time between a long wave and one ionising pulse, shorter than half its cycle, also gives `streaking.png`:
the photoline along the polarisation of the wave. With six delays or more it gives the streaking delay t_S, in
`findings.csv` and `streaking_delay.png`. docs/how-to/streaking.md defines it.
"""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("scan analysis", "streaking", ".analysis:analyse", "the trace and delay of a scan of Laser:peak")
