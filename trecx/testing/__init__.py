"""Contract tests: what the kernel relies on, one check per kind of plugin. The submodules are private.

Each check raises an AssertionError that says what is wrong, so it works under any test runner. The plugin must be
installed. `text` is a small input that uses it.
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
