"""Ctrl-C ends the command without a traceback also where nothing catches it, as while it loads."""

import sys

TYPE_CHECKING = False  # importing typing would take longer than all that ran before
if TYPE_CHECKING:
    from types import TracebackType

_show, _show_unraisable = sys.excepthook, sys.unraisablehook


def _unless_interrupted(kind: type[BaseException], error: BaseException, trace: "TracebackType | None") -> None:
    if is_interruption(error):
        print("Interrupted.", file=sys.stderr)
    else:
        _show(kind, error, trace)


def is_interruption(error: BaseException | None) -> bool:
    """Libraries turn an interruption during their import into other errors."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or is_interruption(error.__context__))


def _interrupt_again(unraisable: "sys.UnraisableHookArgs") -> None:
    """In a finalizer or a callback, Python would print the interruption and go on."""
    if isinstance(unraisable.exc_value, KeyboardInterrupt):
        import _thread
        import threading

        threading.Timer(0.02, _thread.interrupt_main, unraisable.exc_value.args).start()
    else:
        _show_unraisable(unraisable)


sys.excepthook, sys.unraisablehook = _unless_interrupted, _interrupt_again
