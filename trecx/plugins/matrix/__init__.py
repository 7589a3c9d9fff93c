"""Small matrices, given by their entries, for discrete axes and orbitals."""

from trecx.core import Category, Register, hookimpl, item


class Matrix(Category):
    """Named matrices for operator strings: <name> on a discrete axis, <0,0>[[name]] on orbitals."""

    category = "Matrix"
    table = True

    # The lines of entries arrive as rows of their own, so no item can be mandatory or a fixed choice.
    name: str | None = item(None, "the name: a letter, then letters, digits or _")
    kind: str = item("matrixElements", "matrixElements or diagonal")
    shape: str | None = item(
        None, "'R x C', followed by R lines of C blank-separated entries; for a diagonal, its entries"
    )
    units: str | None = item(None, "the unit of the entries, as in eV or eV|energy; default: atomic units")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Matrix", Matrix)
    register("matrices", "Matrix", ".entries:named_matrices", "those of the category Matrix")
