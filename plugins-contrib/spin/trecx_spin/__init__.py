"""The spin of an electron: its axis, its coupling to the orbit, and the conservation of m_j."""

from trecx.core import Register, hookimpl

API_VERSION = 1


@hookimpl
def trecx_register(register: Register) -> None:
    register("coordinate", "Spin", ".axis:SPIN", "a spin ½, labelled by 2 m_s = 1, -1")
    register("basis", "spinHalf", ".axis:SpinHalf", "up and down, with the factors <1>, <sx>, <sy>, <sz>")
    register("shorthand", "SpinOrbit for Spin, Phi, Eta, Rn", ".coupling:spin_orbit", "<<SpinOrbit:ξ(Q)>> is ξ(r) L·S")
    register("constraint", "Mj", ".coupling:FixedMj", "Mj[1/2] keeps the channels with this m + m_s")
