"""The input and the files of a cross section, for plugins that compute one in their own way."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from . import CrossSection
    from .output import MEGABARN, photon_energies, write_cross_section
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["MEGABARN", "CrossSection", "photon_energies", "write_cross_section"]
