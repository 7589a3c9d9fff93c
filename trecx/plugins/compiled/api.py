"""What the compiled engine offers to other plugins: sums of products in few passes, and fast messages."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from .mailbox import NO_ROOM, Mailbox, spinning_wait
    from .merge import Pass, merged, ratio
    from .mixing import Mix, Mixer, Rows
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["NO_ROOM", "Mailbox", "Mix", "Mixer", "Pass", "Rows", "merged", "ratio", "spinning_wait"]
