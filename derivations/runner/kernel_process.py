"""The program that becomes a kernel, or that forks kernels after importing what they need.

python kernel_process.py -f CONNECTION_FILE
python kernel_process.py --fork MODULE...
"""

import contextlib
import gc
import importlib
import json
import os
import signal
import sys
from typing import Any

FORK = "--fork"

# SymPy and matplotlib make many objects and few cycles; collecting seldom saves a tenth of a run.
OBJECTS_BETWEEN_COLLECTIONS = 50_000


def _fork_on_request(modules: list[str]) -> None:
    """Answer each line of input with a kernel's process number. Returns only in the kernels."""
    for module in modules:
        # The notebook's own import will report the error, in its place.
        with contextlib.suppress(Exception):
            importlib.import_module(module)
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    for line in sys.stdin:
        if pid := os.fork():
            print(pid, flush=True)
        else:
            return _detach(json.loads(line))
    sys.exit()


def _detach(request: dict[str, Any]) -> None:
    """Make a fork like a process that was started afresh."""
    os.setsid()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for stream in (sys.stdin, sys.stdout):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream.fileno())
    os.chdir(request["cwd"])
    os.environ.clear()
    os.environ.update(request["env"])
    # Otherwise every point of an unseeded simulation would draw the same numbers.
    for module in ("numpy.random", "sympy.core.random"):
        if module in sys.modules:
            sys.modules[module].seed()
    # The kernel ends with its parent.
    sys.argv[1:] = [*request["arguments"], f"--IPKernelApp.parent_handle={os.getppid()}"]


if __name__ == "__main__":
    # Our neighbours must not hide the user's modules. IPython adds the notebook's folder later.
    if not sys.flags.safe_path:
        del sys.path[0]
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    from ipykernel.kernelapp import IPKernelApp

    if sys.argv[1] == FORK:
        _fork_on_request(sys.argv[2:])
    IPKernelApp.launch_instance()
