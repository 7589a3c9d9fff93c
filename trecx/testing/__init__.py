"""Contract tests: what the kernel relies on, one check per kind of plugin. The submodules are private.

Each check raises an AssertionError that says what is wrong, so it works under any test runner. The plugin must be
installed. `text` is a small input that uses it.

## Python: Contract tests

Each function of `trecx.testing` raises an `AssertionError` that names the fault. `text` is a small input that uses the
plugin. The standard plugins pass the same checks.

| Check | Holds if |
|---|---|
| `check_plugin(*entry_points)` | Everything imports, no name clashes, all is described, and registering is cheap |
| `check_basis(name, text)` | Derivatives match values, the quadrature is exact, the overlap's condition is below 1e8,
    and the functions are continuous and right at their ends |
| `check_potential(formula, lower, upper)` | It is finite, acts point by point, and is analytic apart from its declared
    kinks |
| `check_operator(operator, text, hermitian)` | Each floor adds to its output, is linear if it says so, and agrees with
    its matrix, its other optional methods and the compiled product |
| `check_constraint(name, text)` | It removes some channels, and decides by their labels alone |
| `check_stepper(name)` | It converges at its order to SciPy's solution, has no memory, and is stable up to its largest
    step |
| `check_spectrum(views, text, tolerance)` | Each table is finite and comes back from the stored run, and the yield is
    the absorbed probability |
| `check_output(name, text)` | Measuring has no side effects, and an interrupted and resumed run gives the same files |

They do not know your physics. Add a case with a known answer.
"""

from trecx.testing.basis import check_basis
from trecx.testing.operators import check_constraint, check_operator, check_potential
from trecx.testing.outputs import check_output, check_spectrum
from trecx.testing.registration import check_plugin
from trecx.testing.stepper import check_stepper

__all__ = [
    "check_basis",
    "check_constraint",
    "check_operator",
    "check_output",
    "check_plugin",
    "check_potential",
    "check_spectrum",
    "check_stepper",
]
