"""Terms that depend on the wave function, and the self-consistent states that go with them."""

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
