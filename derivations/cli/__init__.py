"""The `derive` command: argument parsing and printing only."""

import atexit
import gc
import os
import signal
import sys
import threading
from typing import Any

from derivations.runner.kernel_process import OBJECTS_BETWEEN_COLLECTIONS


def main() -> None:
    """Run `derive`. Ctrl-C ends it at once, with exit status 130 and no traceback."""
    stops = []

    def stop(*_: object) -> None:
        stops.append(True)
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, stop)
    # A CI system stops a job with SIGTERM, which deserves the same clean-up as Ctrl-C.
    signal.signal(signal.SIGTERM, stop)
    sys.unraisablehook = _repeat_lost_interrupt
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    # At exit Python would search all of SymPy's objects for cycles, for a quarter of a second.
    atexit.register(gc.freeze)
    try:
        from derivations.cli.commands import run

        run()
    finally:
        if stops:  # whatever is being raised: some libraries disguise an interrupt
            _leave()


def _repeat_lost_interrupt(lost: Any) -> None:
    """Python drops an exception that arrives in a destructor or a callback."""
    if lost.exc_type is KeyboardInterrupt:
        threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
    else:
        sys.__unraisablehook__(lost)


def _leave() -> None:
    """Exit without waiting for the compiler's thread, or for gigabytes to be freed piecemeal."""
    try:
        atexit._run_exitfuncs()
        sys.stdout.flush()
        sys.stderr.flush()
    finally:
        os._exit(128 + signal.SIGINT)
