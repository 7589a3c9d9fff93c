"""Further kinds of initial state: formulas, and eigenvectors of other operators or of blocks.

## Input Initial: Formulas and other eigenstates

Each is normalised to 1 in the unscaled region, and its largest coefficient is made real and positive.

| `Initial: kind` | State |
|---|---|
| `Function[exp(-X^2-X*Y-Y^2)]` | A formula in the names of the axes |
| `ProductFunction[Eta.Rn:Q.Q*Q*exp(-Q/2)]` | One formula in Q per listed axis, and 1 on the others. If decimal points
    make the split ambiguous, put each formula in parentheses |
| `ProductFunction[name]` | A row of the category `ProductFunction` |
| `Eigenstate[operator:n]` | Eigenvector n, from 0. The operator is a string, `hamiltonian` or `Hinitial`. A third part
    may name the subset of ordinary axes in a hybrid basis |
| `EigenSubblock[Hinitial(i,j):n]` | The same in the block with the positions i, j on the leading discrete or angular
    axes |
| `Zero` | Ψ = 0, for a source term |

On `Rn` a formula gives r·ψ, and on `Vec` its variable is the index. A warning tells when the basis holds less than 99 %
of it. That does not notice oscillations that are too fast for the radial or Cartesian nodes.
"""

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
