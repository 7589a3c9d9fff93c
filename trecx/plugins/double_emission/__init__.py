"""Spectra of two electrons from surface fluxes: double emission, and single emission by the level of the ion.

## Input Spectrum: Two surfaces

`symmetry12=true` records one surface instead of two and halves the work; the input is refused unless operator and
initial state have that symmetry. `amplitude=Rn1.Rn2` keeps only the order of escape in which electron 1 leaves first.

`iSurff=true` adds all that either electron emits after the end, which may then be that of the pulse.
`waves=Coulomb` applies to single emission, and needs potentials that do not fade; in space also
`Operator: repulsionTail=true`. Double emission always goes into Volkov waves.

## Output: Spectra of two electrons

The amplitudes b(k₁, k₂) belong to plane waves normalised to δ(k − k′), and σ = |b|². The double yield is the integral
over all ordered pairs, without an exchange factor: ∬σ dk₁dk₂ on lines, ∬σ k₁²k₂² dk₁dk₂ in space.

| `summary.json` | Content |
|---|---|
| `double_yield` | the probability that both electrons leave |
| `single_yields` | that either one leaves, for each level of the ion, lowest first |
| `ion_levels` | the energies of these levels. States of different l or m within 5 % form one level |
| `unbound` | with `iSurff`, the probability that has left or is yet to leave, from the final state alone. The yields
    should add up to it |

`spec_total`, `spec_single`, `spectrum.png` and on lines `spec_quadrants` are always written. `Spectrum: plot` adds one
more, and `trecx run NAME/0000 -plot=...` does so without a new propagation.

| File `spec_…` | Rows | Columns |
|---|---|---|
| `total` | k₁, k₂ | σ over all directions; on lines for k₁, k₂ > 0 |
| `quadrants` (lines) | k₁, k₂ of both signs | σ |
| `single` | k | σ over all directions, for each level of the ion |
| `sharing`, `sharing[E]` | E = E₁ + E₂ up to `maxEnergy`, and ε = E₁/E | dP/dE dε |
| `JAD`, `JAD[E1,E2]`, `JAD[E1=..,E2=..]` | θ₁, θ₂ from z towards x, 0 to 360 degrees | σ at the nearest momenta of the
    grid; by default at the peak of E₁ = E₂ |
| `JAD[theta1=θ,E=E]`, `JAD[theta1=a:b:n,E=E]` | 181 values of cos θ₂, with φ₁ = φ₂ = 0 | σ for each θ₁ (in degrees; the
    header has radians), when both electrons have the energy E. With `cppOrder=true`, or with `a:b:n`, unnamed values
    mean this, in radians |
| `partial`, `lPartial` | k₁, k₂ | σ for each (m₁, l₁, m₂, l₂), or each (l₁, l₂) |
| `sumRn1`, `sumRn2` | k₂, or k₁ | σ integrated over the named electron |
| `partialRn1`, `partialRn2` | k₁, or k₂ | σ for each (m, l) of the named electron, integrated over the other |

`result.h5` has b as `spectrum/double/amplitudes`, of shape (k₁, k₂, columns). Beside it, `m1`, `l1`, `m2`, `l2` or
`direction1`, `direction2` label the columns. `spectrum/single/dPdE` has the shape (levels, k).

| Warning | Raised when | Remedy |
|---|---|---|
| the run ends before the flux has passed | over 1 % of all or of the double emission came in the last tenth of the run
    or during `Source: turnOff` | `iSurff`, or a later `end` |
| iSurff has not converged | the spectra still change after 200,000 steps | a `minEnergy`, a larger `theta` |
| the yields do not add up | they differ by 5 % from the probability that left | more `radialPoints`, a higher
    `maxEnergy` or order, a larger box |
| potential outside the surface | over 1e-4 a.u. is left there | `trunc[a,b]`, or `smooth` and `truncate` |
"""

from trecx.core import Category, Evolution, OutputHook, Register, hookimpl, item


class ExchangeSymmetry(Category):
    """With two identical electrons one surface is enough."""

    category = "Spectrum"

    symmetry12: bool = item(False, "use the exchange symmetry of two electrons, which halves the work")


class OrderOfEscape(Category):
    """The amplitude of double emission is a sum over which electron leaves first."""

    category = "Spectrum"
    analysis_only = True

    amplitude: str = item("all", "all, or one order of escape for two electrons, such as Rn1.Rn2")


_VIEWS = {
    "total": ("total", "σ(k1, k2), summed over directions; in 1+1 dimensions for k1, k2 > 0"),
    "quadrants": ("quadrants", "in 1+1 dimensions, σ(k1, k2) for both signs of both momenta"),
    "partial": ("partial", "σ(k1, k2), one column for each (m1, l1, m2, l2)"),
    "lPartial": ("l_partial", "σ(k1, k2), one column for each (l1, l2)"),
    "sumRn1": ("sum_first", "σ(k2), integrated over the first electron"),
    "sumRn2": ("sum_second", "σ(k1), integrated over the second electron"),
    "partialRn1": ("partial_first", "σ(k1) for each (m1, l1), integrated over the second electron"),
    "partialRn2": ("partial_second", "σ(k2) for each (m2, l2), integrated over the first electron"),
    "sharing": ("sharing", "dP/dE dε over the total energy E and ε = E1/E; sharing[E] for one E"),
    "JAD": (
        "joint_angular",
        "JAD[E1,E2]: |b|² over both angles in the xz plane, by default at the peak of E1 = E2; "
        "JAD[theta1=..,E=..]: over cos θ2",
    ),
}


def _for_pair(evolution: Evolution) -> OutputHook | None:
    """One particle need not wait for the import."""
    if len(evolution.problem.sector.floor_axes) != 2:
        return None
    from trecx.plugins.double_emission.spectrum import for_pair

    return for_pair(evolution)


@hookimpl
def trecx_register(register: Register) -> None:
    for model in (ExchangeSymmetry, OrderOfEscape):
        register("input", model.category, model)
    register("spectrum method", "pair", _for_pair, "two particles, each on a line or in Phi, Eta, Rn")
    for name, (target, summary) in _VIEWS.items():
        register("pair spectrum view", name, f".views:{target}", summary)
    register("quantity", "pair yields", ".results:yields", "the double and the single yield", order=12)
    register("quantity", "pair spectrum", ".results:spectrum", "σ(k1, k2)", order=28)
    register("chart", "pair spectra", ".results:charts", "single emission, and the sharing of energy", order=12)
