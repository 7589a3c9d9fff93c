"""The repulsion 1/|r₁ − r₂| of two electrons in polar coordinates, as a sum over multipoles."""

from trecx.core import Category, Register, hookimpl, item


class Multipoles(Category):
    """The repulsion [[eeInt6DHelium]] is expanded in multipoles."""

    category = "Operator"

    multipole_order: int = item(4, "the highest multipole of the repulsion; beyond 2·lmax all vanish", ge=0)
    repulsion_tail: bool = item(False, "continue the repulsion into the scaled region, for Spectrum: waves=Coulomb")


class PaperMultipoles(Category):
    """Another spelling of Operator:multipoleOrder."""

    category = "OperatorFloorEE"

    lambda_max: int | None = item(None, "the same as Operator:multipoleOrder", ge=0)


@hookimpl
def trecx_register(register: Register) -> None:
    for model in (Multipoles, PaperMultipoles):
        register("input", model.category, model)
    register(
        "special operator",
        "eeInt6DHelium",
        ".multipoles:repulsion",
        "1/|r1 − r2| on Phi1, Eta1, Rn1 and Phi2, Eta2, Rn2; zero beyond the scaling radius without repulsionTail",
    )
    summary = "multipoleOrder of the electron repulsion, by 2"
    register("refinement", "multipoles", ".convergence:multipoles", summary, order=16)
