"""Coulomb functions, and the error of spectra with Coulomb waves, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from .error import remaining_error
    from .functions import coulomb_f, coulomb_phase
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["coulomb_f", "coulomb_phase", "remaining_error"]
