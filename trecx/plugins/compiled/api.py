"""What the compiled engine offers to other plugins: sums of products in few passes, vector loops and fast messages."""

from typing import TYPE_CHECKING

from trecx.lazy import on_first_use

if TYPE_CHECKING:
    from .mailbox import NO_ROOM, Mailbox, spinning_wait
    from .merge import Pass, merged
    from .simd import INT64, LANES, Emitter, vector_function
else:
    __getattr__ = on_first_use(__name__)

__all__ = ["INT64", "LANES", "NO_ROOM", "Emitter", "Mailbox", "Pass", "merged", "spinning_wait", "vector_function"]
