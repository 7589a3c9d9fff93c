"""Steps in length gauge inside the core, for other plugins."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from .stepper import with_core_projector
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["with_core_projector"]
