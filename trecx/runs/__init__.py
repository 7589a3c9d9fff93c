"""Run directories: writing them, checkpoints, reading them, and charts. The public names are those in __init__.pyi.

## Output: The run directory

`trecx run NAME.inp` writes to `NAME/0000/`, the next run to `NAME/0001/`. Numbers are in atomic units unless their name
says otherwise. `trecx.load` reads all of it as arrays, and `trecx plot` draws it.

| File | Content |
|---|---|
| `inpc` | the input, byte for byte |
| `run.json`, `files/` | the overrides, the version of the language, and copies of the data files that the input names |
| `linp` | each item with its value, default and meaning |
| `outf`, `outspec` | what was on the screen, for the run and for its last re-analysis |
| `WARNINGS`, `log` | the warnings, one per line; the changes of status |
| `summary.json`, `result.h5` | the main numbers; all arrays |
| `*.png` | pictures of the main results |
| `checkpoint.h5`, `checkpoint-previous.h5`, `records/` | only while a run is unfinished |

In text tables, header lines start with `#`, and the last of them names the columns. The layouts are those of the C++
program. On a grid of two coordinates the first is the slower, and a blank line separates its blocks.

`result.h5` and checkpoints carry the `format` 2, and the JSON files the `format` 1. Later versions may add entries but
keep the meaning of those below, and a file of a newer format is refused. HDF5 files of format 1 lack only the
checksums, and are read and resumed without them.

## Output: summary.json

| Key | Meaning |
|---|---|
| `status` | `running`, `completed`, `interrupted` or `failed`; `error` then has the cause |
| `title`, `warnings`, `version`, `plugins` | the input's title, the warnings, and the code that was used |
| `seconds` | wall time by stage |
| `checksum`, `checksums`, `mended` | the checksums; the damage that the run found |
| `yield` | of an `Atom`, a `Shell` or a `Focus`: the ionisation of the whole atom |
| `initial_energy` | ⟨H0⟩ at the beginning |
| `survival` | the final population of the initial state |
| `absorbed` | 1 − the final norm in the box. It depends on the box and the end time, so it is no yield |
| `ground`, `excited`, `ionised` | the fractions of one electron; with `Atom`, of the atom. A shell has no `excited`
    below 1 % of its yield, or ten errors of that. A focus has only a `yield` |
| `errors` | the estimated relative errors |
| `spectrum_integral` | the integral of the spectrum over its grid |
| `single_yields`, `double_yield`, `ion_levels` | for two electrons |
| `steps`, `mean_step` | of the propagation |
| `eigenvalue_count`, `lowest_eigenvalue` | of `Eigen` |
| `trace_energies`, `trace_widths` | at the end of each trace |

A key is absent where it does not apply, and `null` where its value is not finite. The sections below name the keys of
their own topics.

## Output: result.h5

An HDF5 file, written when the run completes. Arrays of results have the attribute `unit`.

| Name | Content |
|---|---|
| `settings/input`, `items`, `overrides` | the input's text; its items and the overrides, as JSON |
| `basis/shape`, `basis/AXIS` | the shape of a state, and the quantum number of each channel on that axis |
| `wave_function/initial`, `final` | coefficient vectors |
| `observables/time`, `names`, `values` | the table `expec`, without the CPU time |
| `spectrum/k`, `dPdE`, `amplitudes`, `l`, `m` | the spectrum and its complex amplitudes |
| `spectrum/single/`, `spectrum/double/` | the spectra of two electrons |
| `harmonics/time`, `dipoles`, `omega`, `order`, `spectrum`, `names` | the dipoles and their spectra |
| `eigen/values`, `vectors`, `elements` | eigenvalues, and on request one state per row and the matrix elements |
| `trace/parameter`, `values`, `overlaps` | one row per trace |
| `density/AXIS`, `records/density` | the grids of `Plot`, and the density at the print times |
| `records/applied` | the coefficients of AΨ for `Output: apply`, by time and operator |
| `surface/points`, `records/surface` | where the flux was recorded, and value and derivative there |
| `records/NAME/time`, `value` | everything measured during the propagation |
| `position/` | the last state of the stepper, for re-analysis; not for other use |

A coefficient vector reshapes to `basis/shape`: the finite-element axes first, and the channel index last and fastest.
Where a channel has fewer functions, its first entries are zeros. The functions of a hybrid basis that are not on the
axes follow after that array.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
