r"""The command `trecx scan`.

## Command scan: Values, resuming and failures

Any macro or `Category:name[row]` can be scanned. Several span a grid, and the first is the horizontal axis of the plot.
A name with a single value is an ordinary override.

| Values | Meaning |
|---|---|
| `1,2,5` or `cos2,cos8` | a list. Inner quotes keep a value with commas or colons whole: `"Occupation:states='0:4:2'"`
    |
| `0:pi:5` | 5 equidistant values, both ends included |
| `1e13:1e15:5:log` | 5 values in equal ratios |
| `'2:8:4 fs'`, `'2,3,5 fs'` | a range or a list with a unit |
| `low\|high\|n` | a linear range. It may also stand in the input file, in an item or a macro |

The scan goes to `NAME/scan00/`: a run directory for each point, the table `scan.csv` and the picture `scan.png`.
docs/reference/output.md describes the columns.

- **Parallel.** One run per usable core, or fewer if each has several `--threads`. `--jobs` sets the number.
- **Resuming.** The same command, or `trecx scan NAME/scan00`, keeps completed points and continues the others from
  their checkpoints. A changed input, data file or list of values is a new scan, in the next folder.
- **Failures.** A point that fails, or whose process is killed, gets its cause in the table, and the others go on. The
  exit code is then 1. A scan has at most 10 000 points.
- **`--error-bars`** runs each point again with each numerical parameter finer, in `finer/`. That takes about as many
  times longer as there are parameters, plus half. The table names the parameter with the largest share of each error.
  docs/methods/errors.md has the method.
- **`--collect`** runs nothing. It makes the table and the picture from the points that are done, and exits with 1
  unless all are completed.

## Command scan: Maps

A scan of three or more points also draws its spectra against the scanned value, as `spectrum_map.png` or
`harmonics_expec_map.png`. Any output that is a curve has such a map, with `_map` after its name:

```sh
trecx plot NAME/scan00 --what spectrum_map --linear
```

`spectrum` is summed over all directions, which suits a RABITT trace over `Laser:peak` or `Laser:phiCEO`. For the
asymmetry that follows the phase, give the input a view such as `plot=kZ` and draw `spec_kZ_map`. Colours are
interpolated between the points. Further scanned names give a panel each.
"""

from __future__ import annotations

from typing import Annotated

import typer

from trecx.cli.failures import reported_failures
from trecx.cli.flags import WITH_OVERRIDES, path_and_overrides
from trecx.cli.options import ErrorBars, Jobs, ScanWords
from trecx.lazy import start_lightly

CONTEXT = WITH_OVERRIDES


def command(
    words: ScanWords,
    error_bars: ErrorBars = False,
    jobs: Jobs = None,
    collect: Annotated[bool, typer.Option("--collect", help="Run nothing; tabulate the runs as they are.")] = False,
) -> None:
    """Run an input over ranges of values, into a table and a plot.

    Given again, the command resumes.
    """
    with reported_failures("the same command"):
        start_lightly()
        from trecx.core.registry import Registry
        from trecx.workflows.studies import scan

        registry = Registry()
        scan(*path_and_overrides(words, registry), registry, error_bars, jobs, collect)
