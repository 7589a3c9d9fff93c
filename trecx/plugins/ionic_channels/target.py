"""What a model of an atom or molecule hands to the engine.

The state is Ψ = Σ_K c_K |K⟩ + Σ_I a†(χ_I)|I⟩, coupled to a singlet. The ions |I⟩ and the inner states |K⟩ are made of
real orbitals φ_p alone, and each χ_I is orthogonal to all of these (docs/methods/many-electrons.md).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from trecx.core import InputError, RealArray, Settings, Sparse
from trecx.plugins.ionic_channels.angular import RealHarmonics
from trecx.plugins.ionic_channels.radial import OrbitalGrid


@dataclass(frozen=True)
class Ion:
    """One ionic state. Those of one `level`, such as 3p, are degenerate, and `measured` is its threshold if known.

    The state turns about z like the real harmonic with this `m`.
    """

    level: str
    m: int
    measured: float | None = None
    is_sigma_minus: bool = False  # m is 0, but a mirror through z changes the sign

    @property
    def name(self) -> str:
        """The level, with cos or sin of mφ unless m is 0."""
        return self.level + (f"({'sin' if self.m > 0 else 'cos'}{abs(self.m)})" if self.m else "")


@dataclass(frozen=True)
class Target:
    """The orbitals have the shape (orbitals, `harmonics`, nodes). Those that the ions occupy come first.

    With ρ^σ_pq = ⟨I|a†_pσ a_qσ|J⟩ for S_z = +½, `density` is ρ^α + ρ^β and `exchange` is 2ρ^β − ρ^α, both of shape
    (I, J, p, q). `dyson` (I, K, orbitals) is √2 ⟨I|a_pβ|K⟩. The inner states diagonalise the Hamiltonian among
    themselves. Dipoles are Σr of the electrons less ΣZR of the `nuclei`, with x, y, z along the first axis. `sources`
    is ⟨a†(χ) I|H|K⟩ of shape (K, I × waves × nodes), or None if it vanishes. If there is a `threshold`, the lowest
    inner state is moved until the ground state lies that far below the lowest ion.
    """

    nuclei: RealArray
    harmonics: RealHarmonics
    orbitals: RealArray
    ion_energies: RealArray
    ion_dipoles: RealArray
    density: RealArray
    exchange: RealArray
    inner_energies: RealArray
    inner_dipoles: RealArray
    dyson: RealArray
    sources: Sparse | None = None
    threshold: float | None = None
    facts: Sequence[tuple[str, str, float]] = ()  # for the summary and the log: key, description, value
    warnings: Sequence[tuple[str, str]] = ()  # key and text


class IonModel(ABC):
    """A way to the `ions` and their densities. `nuclei` has rows (Z, position on the z axis).

    Beyond `radius` the orbitals are negligible. `binding` is near the lowest threshold, and sets the numerics.
    `highest_l` is that of the electrons that can leave, as far as they have one. `unjudged` names the model's own
    refinements, whose errors a run does not estimate.
    """

    title: str
    nuclei: RealArray
    ions: Sequence[Ion]
    radius: float
    binding: float
    highest_l: int
    unjudged: Sequence[str] = ()

    @abstractmethod
    def target(self, grid: OrbitalGrid, waves: RealHarmonics) -> Target:
        """The model on these nodes, for an outer electron with these partial waves."""

    def store(self, folder: Path) -> None:  # noqa: B027
        """Keeps in a run directory what is costly to compute again."""


def ion_model(settings: Settings) -> IonModel | None:
    """The model that the input asks for."""
    found = {name: one for name, make in settings.registry.all("ion model").items() if (one := make(settings))}
    if len(found) > 1:
        raise InputError(f"the input has both {' and '.join(found)}; keep one model")
    return next(iter(found.values()), None)
