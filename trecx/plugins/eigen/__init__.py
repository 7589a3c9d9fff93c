"""Eigenvalues of the Hamiltonian."""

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
    register("task", "eigenvalues", ".task:Eigenvalues", "eigenvalues, with Eigen: select=SmallReal[10]")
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
