"""The command line without its start-up, for tests of what a command computes, prints and writes.

Where the process is the point (signals, imports, the environment, an installed copy, how kernels
start), use `tests.support.derive`.
"""

import atexit
import functools
import io
import subprocess
import sys
import warnings
from contextlib import nullcontext, redirect_stderr, redirect_stdout

import pytest

from derivations.cli import commands
from derivations.runner import batch, kernel_process, kernels, points

# What nearly every notebook imports, by itself or on its first formula or figure.
PRELOADED = [
    "derivations.report",
    "ipykernel.debugger",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "matplotlib.backends.backend_svg",
    "matplotlib.figure",
    "matplotlib.style",
    "sympy.codegen.ast",
    "sympy.physics.units",
    "sympy.tensor.tensor",
]


def derive(*arguments, cwd=None):
    """Run `derive` in this process. Each notebook still gets a kernel of its own."""
    words = ["derive", *map(str, arguments)]
    stdout = io.StringIO()
    stderr = io.StringIO()
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        patch.setattr(sys, "argv", words)
        if cwd is not None:
            patch.chdir(cwd)
        if sys.platform == "linux":  # The runner forks on no other system.
            for module in (batch, points):
                patch.setattr(module, "forker", lambda notebooks: nullcontext(shared_forker()))
        with redirect_stdout(stdout), redirect_stderr(stderr), pytest.raises(SystemExit) as stop:
            commands.run()
    return subprocess.CompletedProcess(words, stop.value.code, stdout.getvalue(), stderr.getvalue())


@functools.cache
def shared_forker():
    """One source of kernels for all tests, so that the libraries are imported only once."""
    command = [sys.executable, kernel_process.__file__, kernel_process.FORK, *PRELOADED]
    process = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    )
    atexit.register(process.communicate)  # It ends when its input is closed.
    return kernels.Forker(process)
