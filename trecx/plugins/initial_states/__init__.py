"""Further kinds of initial state: formulas, and eigenvectors of other operators or of blocks."""

from trecx.core import Category, Register, hookimpl, item


class ProductFunction(Category):
    """Named products of one function per axis, for Initial: kind=ProductFunction[name]."""

    category = "ProductFunction"
    table = True

    name: str = item(..., "the product's name")
    coordinates: str = item(..., "the axes, joined by '.'")
    factor_algebras: str = item(..., "a formula in Q for each, joined by '.'")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "ProductFunction", ProductFunction)
    for name, target, summary in (
        ("ProductFunction", "formulas:product", "ProductFunction[X.Y:f.g]: f(X) g(Y), each a formula in Q"),
        ("Function", "formulas:function", "Function[f]: any formula in the names of the axes"),
        ("Zero", "formulas:zero", "Ψ = 0, to be filled by a SourceTerm"),
        ("Eigenstate", "eigenstates:whole", "Eigenstate[operator:n]: eigenvector n, from 0"),
        ("EigenSubblock", "eigenstates:in_block", "EigenSubblock[Hinitial(i,j):n]: the same within one block"),
    ):
        register("initial state", name, f".{target}", summary)
