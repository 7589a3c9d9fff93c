r"""Terms that depend on the wave function, and the self-consistent states that go with them.

## Input Operator: Mean fields

Ψ begins with norm 1, so the number of particles belongs in the prefactor. That may depend on time.

| Term | Operator |
|---|---|
| `<GrossPitaevskii>` | the density \|Ψ(r)\|² per volume, summed over the `Vec` components |
| `<GrossPitaevskii[k]>` | the density of component k alone |
| `<Hartree>`, `<MeanEE>` | ∫ \|Ψ(r′)\|² / \|r − r′\| dr′ |
| `<Exchange>` | f → Σ_k Ψ_k(r) ∫ Ψ_k*(r′) f(r′) / \|r − r′\| dr′, over the components Ψ_k |
| `[[HartreeFock]]` | N (2 Hartree − Exchange): N doubly occupied orbitals, each of them √N times a `Vec` component |

A factor stands on any spatial axis, with `<1>` on the others and any matrix on `Vec`:

    0.5<<Laplacian>>+0.5<<Parabolic>>+100<1><GrossPitaevskii>        a condensate on X, Y
    0.5<<Laplacian>>-2<<Coulomb>>+<1><1><MeanEE>                     helium on Phi, Eta, Rn
    <1>(0.5<<Laplacian>>-4<<Coulomb>>)+[[HartreeFock]]               beryllium on Vec, Phi, Eta, Rn

The Coulomb terms need `Phi`, `Eta`, `Rn`, and include every multipole of the basis. On Cartesian axes give the pair
potential as a formula in the distance: `<Hartree[1/sqrt(Q*Q+1)]>`, and likewise for `Exchange` and `HartreeFock`.

Mean fields vanish in the scaled region, and what has gone there no longer contributes. For an atom that leaves a step
in the potential at the scaling radius. Avoid it with `Operator: smooth, truncate`, which fades `<<Coulomb>>` and the
pair potential together.

During a propagation the column `EnergyPerParticle` of `expec` is ⟨linear part of H0⟩ + ½⟨mean fields⟩. That is the
conserved energy; `H0` counts each pair twice.

- The axes must be those of one particle, with `polynomial` or `polExp`; no `RpowL`, off-centre functions or parabolic
  axes.
- Hartree–Fock is for closed shells. Only the total norm of a mixture of condensates is fixed, not that of each
  component.
- A pair potential in brackets allows 6000 grid points. `Eigen` and `cutEnergy` with exchange allow 3000 coefficients
  per orbital.
- Spectra need a propagation until the flux has passed: `iSurff` is refused.
- With several orbitals the warning about the highest partial wave is less sensitive than for one.
- `<Hartree@orbitals@density>` of the C++ program is refused.

## Input Initial: Self-consistent states

| Input | Result |
|---|---|
| `Initial: kind=GP` or `kind=EE` | The ground state of `Operator:initial`, by default of the whole operator at the
    beginning |
| `Initial: kind=manyBody` | The same with orthonormal orbitals in the `Vec` components. `survival` is then that of the
    determinant |
| `Eigen`, and other numbered states | Levels in the frozen field of the ground state. The lowest is the chemical
    potential, or the lowest orbital energy. summary.json has `energy_per_particle`, and `total_energy` for
    `[[HartreeFock]]` |

The energy is minimised by conjugate gradients. A last descent after a random push leaves a symmetric saddle, and a
condensate that can rotate is started from five states. With many vortices the result can still be a local minimum.
"""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    for name, target, summary in (
        ("GrossPitaevskii", "contact", "the density |Ψ|²; GrossPitaevskii[k] is that of the Vec component k"),
        ("Hartree", "hartree", "∫|Ψ(r′)|²/|r − r′|; on Cartesian axes Hartree[w], with w a formula in the distance Q"),
        ("MeanEE", "hartree", "the same as Hartree"),
        ("Exchange", "exchange", "the exchange operator of the Vec components, or Exchange[w]"),
        ("XC", "refused", "not supported; use Exchange"),
    ):
        register("factor", name, f".terms:{target}", summary)
    summary = "2J − K of doubly occupied orbitals, one per Vec component; on Cartesian axes HartreeFock[w]"
    register("special operator", "HartreeFock", ".terms:hartree_fock", summary)
    for name in ("GP", "EE"):
        register("initial state", name, ".states:self_consistent", "the self-consistent ground state")
    register("initial state", "manyBody", ".states:orbitals", "the lowest orbitals, one per Vec component")
    register("eigensolver", "mean field", ".eigensolver:offer", "eigenvalues in the field of the ground state")
    register("eigenstate output", "mean field", ".energies:of_ground_state", "the energy of the ground state")
    register("observable", "mean field", ".energies:observables", "the conserved energy per particle")
