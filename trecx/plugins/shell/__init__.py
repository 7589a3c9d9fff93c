"""What one atom yields: the sum over the electrons of a shell, with the filled levels kept empty.

## Input Atom: Filled levels

The potential also binds the inner levels, which the real atom has filled. `Atom: core` says how they are kept empty.
`filled_population` in `summary.json` is what they hold at the end.

| `core=` | Method |
|---|---|
| `frozen` | They are projected out of the interaction. This is done in length gauge, since the core does not follow
    A(t). |
| `open` | They stay in the basis, as in most published work with these potentials. The field admixes them while it
    lasts, which for independent electrons obeys the Pauli principle. A warning says if they keep more than 10⁻⁴ and 1 %
    of the depletion. |
| `auto` | `frozen` if three photons reach a filled level, or if an open run would give that warning. |

The two differ by the admixture: for neon at 827 nm and 7.6e13 W/cm², `frozen` gives 2.6 % less. Fix `core` for a scan
that crosses from one to the other. `frozen` needs the program's own stepper and interaction.

## Output: Shells

`Shell: electrons=6` sums over a shell, in any input whose `Initial: state` is a label such as `2p`. The orbital m = 0
runs in the run directory and the others in `orbitals/`. Along z, −m is the mirror image of m and is not run. A field
within a coordinate plane needs only half the partial waves, which the constraint `mirror` selects.

The yield is the integral of the spectrum over all energies, whatever range `Spectrum` shows. Rydberg states count as
bound. Dipoles add coherently. `expec`, occupations and wave functions are those of one electron with m = 0, and
`orbitals` in `summary.json` has each orbital's own yield. `result.h5` has the weighted amplitudes of several orbitals
as `spectrum/mixture`, of shape (orbitals, momenta, waves), in place of `spectrum/amplitudes`.
"""

from trecx.core import Category, Register, hookimpl, item


class Shell(Category):
    """Sums the yield and the spectra over the electrons of the level Initial:state, such as 2p, and over their m."""

    category = "Shell"

    electrons: int | None = item(None, "how many there are: 1, or as many as fill the level", ge=1)


class Tolerance(Category):
    """The sum warns if its estimated error is too large."""

    category = "Shell"
    analysis_only = True

    tolerance: float = item(0.01, "for the yield and the whole spectrum", gt=0)
    faint_tolerance: float | None = item(
        None, "for each range of the spectrum, down to 1e-6 of the highest; default: 30 times the tolerance", gt=0
    )

    @property
    def of_ranges(self) -> float:
        """By default, what hardly shows on a logarithmic plot."""
        return self.faint_tolerance or 30 * self.tolerance


class FilledLevels(Category):
    """Levels of the hamiltonian that other electrons occupy."""

    category = "Shell"

    filled: tuple[str, ...] = item((), "such as 1s 2s; TimePropagation:method=frozenCore keeps them empty")


@hookimpl
def trecx_register(register: Register) -> None:
    register("input", "Shell", Shell)
    register("input", "Shell", Tolerance)
    register("input", "Shell", FilledLevels)
    summary = "the sum over the electrons of a shell, with Shell: electrons=6"
    register("task", "shell", ".task:ShellSum", summary, when=lambda settings: settings.gives("Shell"))
    register("stepper", "frozenCore", ".filled:frozen_core", "IMEX without transitions into the levels Shell:filled")
    register("output", "filled levels", ".filled:watch", "warns if the levels Shell:filled take population")
    summary = "mirror[y] keeps the partial waves that behave like Initial:state under y → −y; likewise x and z"
    register("constraint", "mirror", ".mirror:Mirror", summary)
