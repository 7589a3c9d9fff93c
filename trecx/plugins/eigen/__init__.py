r"""Eigenvalues of the Hamiltonian.

## Input Eigen: Results and limits

`Eigen` solves for eigenvalues of `Operator:hamiltonian`. Each degenerate one is counted, and the choice of vectors
within a degenerate level is arbitrary.

`All` and `LargeAbs` need blocks of at most 5000 coefficients, and so does a `Rectangle` with more than 127 eigenvalues
in the circle around it. In a static field, or with a scaling angle above π/4, the smallest real parts belong to the
turned continuum. Use `Nearest` there.

## Output: Eigenvalues

`eig` has the columns Re E and Im E, sorted by the real part.

| Item | Result |
|---|---|
| `Eigen: vectors=true` | `eigen/vectors` in result.h5: unit norm in the unscaled region, largest coefficient positive |
| `Eigen: elements=true` | ⟨m\|O\|n⟩ over the unscaled region for each operator of `Operator:expectationValue`. The file
    `elements` has the columns m, n, then real and imaginary part per operator; result.h5 has `eigen/elements` |
| `Plot` | the densities `eigenfunction0`, `eigenfunction1`, ... and a picture |
"""

from typing import Literal

from trecx.core import Category, Register, hookimpl, item


class Eigen(Category):
    """Computes eigenvalues of the Hamiltonian instead of propagating."""

    category = "Eigen"

    select: str = item("NONE", "which ones; see 'trecx help \"eigenvalue selection\"'", flag="eigenSelect")
    vectors: bool = item(False, "keep the eigenvectors in result.h5", flag="eigenVectors")
    elements: bool = item(False, "write the matrices of Operator:expectationValue between the eigenstates")
    method: Literal["auto", "Lapack", "Arpack", "NonLin"] = item(
        "auto", "accepted for old inputs; the solver is chosen block by block", flag="eigenMethod"
    )
    shift: float | None = item(None, "accepted for old inputs; the solver finds its own shift")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Eigen", Eigen)
    summary = "eigenvalues, with Eigen: select=SmallReal[10]"
    register("task", "eigenvalues", ".task:Eigenvalues", summary, when=lambda settings: settings.has(Eigen))
    for name, target, summary in (
        ("All", "every", "all of them"),
        ("SmallReal", "small_real", "SmallReal[N]: the N of smallest real part"),
        ("LargeAbs", "large_abs", "LargeAbs[N]: the N of largest modulus"),
        ("Nearest", "nearest", "Nearest[N,re,im]: the N nearest to re + i·im"),
        ("Range", "real_range", "Range[re0,re1]: all whose real part lies between"),
        ("OutsideRange", "outside_range", "OutsideRange[re0,re1]: all whose real part does not"),
        ("Rectangle", "rectangle", "Rectangle[re0,re1,im0,im1]: all inside"),
    ):
        register("eigenvalue selection", name, f".selections:{target}", summary)
    register("quantity", "eigenvalues", ".results:eigenvalues", "the first ten energies and widths", order=50)
    register("chart", "eig", ".results:charts", "the eigenvalues", order=42)
    register("run status", "lowest eigenvalue", ".results:status", "the first row of eig", order=20)
