"""What a team with separate memories needs in order to keep the states of a problem in pieces."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from .spreading import spreading_of
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["spreading_of"]
