"""Removes the eigenstates of very high energy, which force explicit steppers to take tiny steps."""

from trecx.core import Category, Register, hookimpl, item


class CutEnergy(Category):
    """High eigenstates can be projected out, which allows larger steps and changes results slightly."""

    category = "TimePropagation"

    cut_energy: float = item(
        float("inf"), "remove the eigenstates of Operator:projection above this", dimension="energy", infinite=True
    )


class Projection(Category):
    """The eigenstates that cutEnergy removes may be those of another operator."""

    category = "Operator"

    projection: str = item("hamiltonian", "the operator to which cutEnergy refers")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "TimePropagation", CutEnergy)
    register("input", "Operator", Projection)
    register("projector", "cutEnergy", ".cut:requested_projector", "removes eigenstates above cutEnergy")
    register("automatic stepper", "cutEnergy", ".cut:offer", "RK4 with a cut far above all physical energies")
    register("refinement", "cut", ".convergence:cut", "cutEnergy, doubled", order=30)
    register("stable step", "cutEnergy", ".convergence:same_step", "under a cut, fixStep need not shrink", order=10)
    register("error estimate", "cut", ".estimate:bias", "the shift of the level that the cut removes", order=30)
