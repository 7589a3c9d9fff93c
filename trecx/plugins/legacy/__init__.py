r"""Input and flags of the C++ program that have no other home: served in another form, idle, or refused by name.

## Input Title: Text

Any text may stand on the line below `Title:`, unless it is a valid header. Control characters become `�`.

## Output: Differences from the C++ program

| File | Difference |
|---|---|
| `expec` | One row at each print time and at the end, written at once, and no others, also with `Dipole`. Dense dipoles
    are in `dipoles` |
| `outf` | Has the lines `Initial <H0>:` and the table `CPU (%) Time ...`, with at most six of the columns of `expec`.
    The other sections are worded differently |
| `outspec` | The log of the last re-analysis. A first run logs its spectrum in `outf`, and writes `outspec` only for
    `expectationValues` |
| `linp` | The same form. Rows count from 1, defaults are those of trecx, computed ones are in atomic units, an empty
    cell is `NOT_FOUND`, and `\allow` is empty |
| `WARNINGS` | Each warning once, so every count is 1 |
| `log` | Only the changes of status; it ends with `run completed` |
| `spec_total` on a line | Still k > 0. `plot=kZ` has both signs, and two electrons get `spec_quadrants` |
| `S_Rn/expec` | For one electron: two rows, with the norm of the spectral amplitudes at the first and the last time |
| `surface_*`, `S_*/ampl`, `wf_t`, checkpoints | Replaced by `result.h5` and `checkpoint.h5`. Binary files of the C++
    program are not read, so its directories are propagated anew; their text files move to `earlier/` |
| `backupNN/` | Holds the text files and pictures that a re-analysis replaced |
| `timer`, `mon` | Not written; `summary.json` has the seconds of each stage |
| `summary.json`, `result.h5`, `run.json`, `occupations`, pictures | New |
"""

from typing import Literal

from trecx.core import Category, Register, hookimpl, item
from trecx.plugins.legacy.refused import REFUSED, WRITTEN_DEFAULTS


class WaveFunction(Category):
    """What else to write or show."""

    category = "Output"

    wavefunction: bool = item(False, "keep the coefficients at the print times in result.h5, as records/wave_function")


class Listings(Category):
    """Listings go to the screen and to outf."""

    category = "Output"
    analysis_only = True

    show_discretization: bool = item(False, "list the elements and the channels", flag="showDiscretization")
    show_operators: bool = item(False, "list the parts of the operator, by time factor", flag="showOperators")
    show_index: bool = item(False, "the same as showDiscretization", flag="showIndex")
    no_screen: bool = item(False, "has no effect; redirect the output instead", flag="noScreen")
    no_checks: bool = item(False, "has no effect; the checks are always on", flag="noChecks")
    linp: bool = item(True, "accepted for old command lines; linp is always written", flag="generate-linp")


class Parallel(Category):
    """Accepted for old inputs. The layout in memory is chosen by the program."""

    category = "Parallel"
    analysis_only = True

    sort: str | None = item(None, "has no effect")


class OutputLevel(Category):
    """All files are always written."""

    category = "RunDirectory"
    analysis_only = True

    output_level: Literal["full", "low", "off"] | None = item(None, "accepted for old inputs; has no effect")


class OutOfService(Category):
    """Two items are accepted although they do nothing, as in the C++ program."""

    category = "Operator"
    analysis_only = True

    parameter_term: str | None = item(None, "has no effect")
    spectrum: str | None = item(None, "has no effect")


class AngleJump(Category):
    """A frame that follows the field needs no permission to turn quickly."""

    category = "Laser"
    table = True
    analysis_only = True

    allow_angle_jump: bool | None = item(None, "has no effect")


class UnitaryScaling(Category):
    """Whether the scaled functions carry the Jacobian's root changes no matrix element."""

    category = "Absorption"
    table = True
    analysis_only = True

    unitary: bool | None = item(None, "has no effect")


class FluxBuffers(Category):
    """The program chooses how the surface data are read and interpolated."""

    category = "SurfaceFlux"
    analysis_only = True

    interpol_size: int | None = item(None, "has no effect")
    read_size: int | None = item(None, "has no effect")


@hookimpl
def trecx_register(register: Register) -> None:
    for model in (WaveFunction, Listings, Parallel, OutputLevel, OutOfService):
        register("input", model.category, model)
    for idle in (AngleJump, UnitaryScaling, FluxBuffers):
        register("input", idle.category, idle, order=200)
    for name, empties_row in WRITTEN_DEFAULTS.items():
        register("written default", name, empties_row, "the C++ program's way to leave it out")
    register("inspection", "legacy", ".listings:inspect", "names idle input, and prints the listings of Output")
    register("output", "wave function", ".listings:wave_function_output", "the coefficients at the print times")
    for name, reason in REFUSED.items():
        register("refused input", name, None, reason)
