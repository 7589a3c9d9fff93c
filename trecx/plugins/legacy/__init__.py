"""Input and flags of the C++ program that have no other home: served in another form, idle, or refused by name."""

from typing import Literal

from trecx.core import Category, Register, hookimpl, item
from trecx.plugins.legacy.refused import REFUSED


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


@hookimpl
def trecx_register(register: Register) -> None:
    for model in (WaveFunction, Listings, Parallel, OutputLevel, OutOfService):
        register("input", model.category, model)
    register("inspection", "legacy", ".listings:inspect", "names idle input, and prints the listings of Output")
    register("output", "wave function", ".listings:wave_function_output", "the coefficients at the print times")
    for name, reason in REFUSED.items():
        register("refused input", name, None, reason)
