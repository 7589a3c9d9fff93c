"""The potential that the outermost electron of a noble gas sees, by the element's name."""

from trecx.core import Register, hookimpl

API_VERSION = 1


@hookimpl
def trecx_register(register: Register) -> None:
    for gas in ("Helium", "Neon", "Argon", "Xenon"):
        register("function", gas, f".potentials:{gas.upper()}", f"{gas}(r): the model potential; {gas}[s] scales it")
        register("shorthand", f"{gas} for Phi, Eta, Rn", ".potentials:shorthand", f"{gas}(r), cut like <<Coulomb>>")
