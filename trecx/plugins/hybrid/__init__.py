"""Hybrid bases: a main subset of ordinary axes, and a few further functions such as orbitals.

## Input Axis: Hybrid bases

A hybrid basis adds a few special functions to a main subset of ordinary axes. The column `subset` of `Axis` names the
parts. The main subset keeps its compiled form; the rest adds terms of low rank.

| Axis of the further subset | Functions | Use | Tutorials |
|---|---|---|---|
| `Orbital` | `Eigenbasis[operator:Complement]` | different Hamiltonians for bound states and for the rest | 70, 220,
    221 |
| `Ndim` | `PolarOffCenter` | cusps at nuclei away from the origin | 510, 511 |

An operator term may begin with a matrix on the subsets, which are counted from 0 in the order of `Axis`.

| Factor | Blocks |
|---|---|
| `<i,j>` | bra in subset i, ket in subset j |
| `<allOnes>`, or no block factor | all |
| `<1>` | the diagonal ones |
| `<name>` | weighted by a `Matrix` |

All hybrid bases run under the Runge-Kutta steppers and IMEX, with or without `cutEnergy`, and on several cores. IMEX
takes the static terms of low rank implicitly, by the Woodbury formula. For `Ndim` functions it first makes them
orthonormal to the main subset, since the explicit part would otherwise be as stiff as they are nearly dependent.

- The overlap's column in `expec`, and the headers of spectra, name the main subset's axes only.
- One subset of ordinary axes.
- Empty channels are not skipped with `Ndim` functions, nor with orbitals under `cutEnergy`.
- With `Ndim` functions, IMEX needs the matrix of every term that is not of low rank.
- `Ndim` functions need the main axes `Phi`, `Eta`, `Rn`. With the names `Subspace` and `Complement` they take
  `<allOnes>` only. `Plot` shows their projection on the main subset.
- A singularity inside a sphere, but not at its centre, is integrated slowly. For `[[Pot3d]]` that earns a warning.
- Eigenvalues of an operator with blocks of orbitals need a matrix that is dense where an orbital lives, and so does the
  check of a spectrum's Hamiltonian. An orbital may spread over about 7000 coefficients.

## Input Axis: Orbitals

```
Axis: subset,name,nCoefficients,lower end,upper end,functions,order
 Subspace,Orbital,2,7,,Eigenbasis[MOLECULE:Complement]
 Complement,Phi,7
 ,Eta,10
 ,Rn,80,0,40,polynomial,20

Operator: hamiltonian=<0,0>MOLECULE+<1,1>(1/2<<Laplacian>>)
Initial: kind=Orbital[0]
```

This takes the eigenvectors 7 and 8, counted from 0 by energy, and solves with P MOLECULE P + Q (−Δ/2) Q, where P
projects on them and Q = 1 − P. Further `Orbital` rows add further orbitals. The subsets must be named `Subspace` and
`Complement`.

- A state is stored as its coefficients in the complement's full basis, which contains the orbitals. `<0,0><<Overlap>>`
  as an expectation value is their population.
- Each orbital has its largest coefficient positive. Within a degenerate level, each has a single function of `Phi`, in
  the order of that axis: a definite m with `expIm`, a sine or cosine with `cosSin`. Taking part of a level earns a
  warning.
- `cutEnergy` removes the high eigenstates of the block `<1,1>` of `projection`. The orbitals stay whole, except under
  the separable `projection` of two particles.

```
Axis: subset,name,functions,nCoefficients,lower end,upper end,order
 Subspace,Orbital,Eigenbasis[MOLECULE],1
 Nuclei,Ndim,PolarOffCenter
 Complement,Phi,,1
 ...

Operator: hamiltonian=<0,0>MOLECULE+<1,1>(1/2<<Laplacian>>)
```

The orbitals are found in the span of all other subsets, so they have their cusps. The `Ndim` functions belong to the
complement, and block factors count only `Subspace` and `Complement`.
"""

from trecx.core import Category, Register, hookimpl, item


class Subset(Category):
    """A hybrid basis has several subsets of rows. Operators then begin with a factor on the subsets, like <0,1>."""

    category = "Axis"
    table = True

    subset: str | None = item(None, "the part of a hybrid basis that the row belongs to; default: as the row above")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Axis", Subset)
    register("discretization", "hybrid", ".subsets:hybrid_basis", "for an Axis with the column subset")
    register("hybrid axis", "Orbital", ".orbitals:OrbitalHybrid", "orbitals, and the complement orthogonal to them")
    register("orbitals", "Eigenbasis", ".eigenbasis:eigenbasis", "Eigenbasis[operator:subset]: its eigenvectors")
    register("initial state", "Orbital", ".orbitals:initial_orbital", "Orbital[n]: function n of that axis, from 0")
    register("spectral cut", "hybrid", ".subsets:spectral_cut", "cuts the main subset of a hybrid basis alone")
