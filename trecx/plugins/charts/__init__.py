"""How `trecx plot` draws the standard outputs, and what `trecx runs` shows. Both read the C++ program's files too."""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("chart", "standard outputs", ".outputs:charts", "spectra, harmonics, densities, expec, Laser, eig, traces")
    register("run status", "norm and energy", ".status:cells", "the last row of expec, or the lowest eigenvalue")
