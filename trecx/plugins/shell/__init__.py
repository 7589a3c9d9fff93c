"""What one atom yields: the sum over the electrons of a shell, with the filled levels kept empty."""

from trecx.core import Category, Register, hookimpl, item


class Shell(Category):
    """Sums the yield and the spectra over the electrons of the level Initial:state, such as 2p, and over their m."""

    category = "Shell"

    electrons: int | None = item(None, "how many there are: 1, or as many as fill the level", ge=1)


class Tolerance(Category):
    """The sum warns if its estimated error is too large."""

    category = "Shell"
    analysis_only = True

    tolerance: float = item(0.01, "for the yield and the whole spectrum; weak ranges may have 30 times this", gt=0)


class FilledLevels(Category):
    """Levels of the hamiltonian that other electrons occupy."""

    category = "Shell"

    filled: tuple[str, ...] = item((), "such as 1s 2s; TimePropagation:method=frozenCore keeps them empty")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Shell", Shell)
    register("input", "Shell", Tolerance)
    register("input", "Shell", FilledLevels)
    register("task", "shell", ".task:ShellSum", "the sum over the electrons of a shell, with Shell: electrons=6")
    register("stepper", "frozenCore", ".filled:frozen_core", "IMEX without transitions into the levels Shell:filled")
    register("output", "filled levels", ".filled:watch", "warns if the levels Shell:filled take population")
    summary = "mirror[y] keeps the partial waves that behave like Initial:state under y → −y; likewise x and z"
    register("constraint", "mirror", ".mirror:Mirror", summary)
