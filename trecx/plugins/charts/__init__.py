"""What the charts of other plugins are made of: units, labels, and tables on grids. They read the C++ files too.

`trecx plot` takes the chart of lowest `order`: spectra from 10, eigenvalues from 40, then the rest.
"""

from trecx.core import Register, hookimpl


@hookimpl
def trecx_register(register: Register) -> None:
    """Nothing: a chart is registered by the plugin that writes its data."""
