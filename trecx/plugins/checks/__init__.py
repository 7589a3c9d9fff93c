r"""Watches how much of the wave function reaches the limits of the basis, for the checks of other plugins.

## Output: Warnings

Each warning appears once: on the screen, in `outf`, in `WARNINGS` and in `summary.json`. The exit code of a run with
warnings is still 0. Besides those of the error estimates there are:

| Warning | Given when | What to do |
|---|---|---|
| quiver amplitude | before the run: max \|∫A dt\| exceeds the radius of the unscaled region | take the suggested box,
    1.5 times the amplitude |
| not Hermitian | before the run: a term can create probability. It is named, and no fractions are given. A potential
    −iW with W ≥ 0 is taken as meant | one factor `i` with each derivative |
| highest partial wave | where their error is not estimated: the population of the highest l or \|m\| in the box rose by
    more than 1e-3 of the probability that left the initial state | more functions on `Eta` or `Phi` |
| reflection | more than 1e-5 of the probability came into the outer 15 % of an axis that has no absorber | add
    `Absorption` |
| norm has grown | the norm in the box exceeds 1 + 1e-5. At 1.01 **the run stops** with exit code 1 | if norm was
    absorbed before, a smaller `theta` or a larger box, since a strong field amplifies the wave in the absorber; else a
    smaller step |
| norm fell | 1e-7 more was lost than can have reached the absorber; without one, 1e-5 | a smaller step |
| spectrum's edge | dP/dk in the last 3 % of the grid, or with `minEnergy` in the first, exceeds 1 % of its maximum |
    `-Emax`, `-Emin` |
| spectrum's grid | the second differences sum to more than 0.6 of the values, as with 2.5 points across a peak | `-nR`
    |
| spectrum's integral | it differs from the ionised fraction by more than 5 %, and no estimate explains it | a larger
    box, a wider or finer grid |
| potential outside the surface | for two electrons or a plane: it exceeds 1e-4 there | a larger box, or `trunc[a,b]` |
| A(t) jumps | a pulse begins or ends at more than 1e-3 of its peak | let the table go to zero; a field must have no
    area |
| looks like input | free text resembles a header or values; or a row follows a blank line | mend the layout, or start
    the line with `#` |
| had no effect | an item was given that this calculation does not read | remove it |

The three warnings about a spectrum exclude each other, since a cut or coarse grid spoils the integral too.

## Output: Estimated errors

`errors` in `summary.json` has an entry for each of `yield`, `spectrum`, `harmonics`, `energy 0` and so on, as `trecx
converge` names the quantities. A propagation without a yield has `depletion`.

| Key of an entry | Meaning |
|---|---|
| `total` | the sum over the causes; `null` if none was estimated |
| `causes` | the error by cause. For a curve, each is that of its worst range, and `total` that of the range with the
    largest sum |
| `not_estimated` | the causes that apply but have no estimate |
| `worst_range` | of a curve: that range, as the electron's energies in hartree |
| `means` | of a curve: ∫\|error\| over its whole integral, by cause |
"""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    register("proofreader", "idle text", ".idle_text:warn_of_idle_text", "names parts of values that have no effect")
    register("proofreader", "free text", ".free_text:warn_of_unread_lines", "names lines that look like input")
    register("output", "checks", ".watch:Watch", "records what reaches the limits of the basis, and runs the checks")
