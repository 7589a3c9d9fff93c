"""Small matrices, given by their entries, for discrete axes and orbitals.

## Input Matrix: Entries

```
Matrix: name, kind, shape, units
 Levels, diagonal, -13.6 -3.4, eV
 Coupling, matrixElements, 2x2
 0 0.1*i
 -0.1*i 0
```

Entries are formulas without blanks. A matrix is the factor `<name>` on `Vec`, `Channel` or the subsets, and
`<0,0>[[name]]` (or `<0,0><name>`) on orbitals. One that is too large is cut to its leading block. The kinds
`operator...` are refused.
"""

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
