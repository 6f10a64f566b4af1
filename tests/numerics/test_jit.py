"""Kernels in processes of their own: their cache, and Ctrl-C."""

import os
import signal
import subprocess
import sys

import pytest

from derivations.network import grid
from tests.support import DERIVE, needs_signals, run

PARTS = """
from derivations.numerics.jit import also_compiled, kernel
SCALE = 2
OFFSET = 0

@also_compiled
def plain(x):
    return x + 1

@kernel
def inner(x):
    return plain(x) * SCALE
"""
WHOLE = """
import parts
from parts import inner
from derivations.numerics.jit import kernel

@kernel
def outer(x):
    return inner(x) + parts.OFFSET

print(outer(10), sum(outer.stats.cache_hits.values()))
"""
ENDLESS = """
import numpy as np
from derivations.numerics.jit import interrupted, kernel

@kernel
def count(last):
    done = 0
    while done != last and not interrupted():
        done += 1
        if done == 5:
            print("running")
    return np.full(1, done), np.zeros(1)

try:
    count(-1)
except KeyboardInterrupt:
    print("stopped, then", count(3)[0])
"""


def python(folder, **environment):
    done = run(sys.executable, "-B", folder / "whole.py", env=os.environ | environment)
    assert not done.stderr
    return done.stdout.split()


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "parts.py").write_text(PARTS)
    (tmp_path / "whole.py").write_text(WHOLE)
    return tmp_path


def test_the_cache_serves_until_another_file_changes(folder):
    assert python(folder) == ["22", "0"]
    assert python(folder) == ["22", "1"]
    for old, new, result in [
        ("x + 1", "x - 1", 18),
        ("E = 2", "E = 3", 27),
        ("T = 0", "T = 1", 28),
    ]:
        (folder / "parts.py").write_text((folder / "parts.py").read_text().replace(old, new))
        assert python(folder) == [str(result), "0"]


@pytest.mark.skipif(os.name == "nt", reason="the user's cache folder cannot be moved")
def test_no_folder_is_writable(folder):
    blocked = folder / "__pycache__"
    blocked.touch()  # a file in a folder's place stops root too
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert python(folder, **nowhere) == python(folder, **nowhere) == ["22", "0"]


def interrupt(command, sign, stream, **environment):
    """Send Ctrl-C once a line with `sign` has appeared; gives the exit status and both outputs."""
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        env=os.environ | {"PYTHONUNBUFFERED": "1"} | environment,
    ) as process:
        try:
            assert any(sign in line for line in getattr(process, stream))
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=600)
        finally:
            process.kill()
    return process.returncode, out, err


@needs_signals
def test_an_endless_kernel_raises_keyboard_interrupt_and_works_again(tmp_path):
    (script := tmp_path / "endless.py").write_text(ENDLESS)
    for _ in ("compiled", "from the cache"):
        assert interrupt([sys.executable, script], "running", "stdout") == (
            0,
            "stopped, then [3]\n",
            "",
        )


@needs_signals
@pytest.mark.parametrize("moment", ["compiling", "solving"])
def test_the_command_exits_with_130(tmp_path, moment):
    rows = [f"{link.source};{link.target};0.9\n" for link in grid(25, 25).links]
    (file := tmp_path / "grid.csv").write_text("source;target;availability\n" + "".join(rows))
    command = [*DERIVE, "network", file, "--all-terminal"]
    if moment == "solving":
        status, out, err = interrupt(command, "bounds:", "stderr")
    else:
        cache = {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DEBUG_CACHE": "1"}
        status, out, err = interrupt(command, "saved", "stdout", **cache)
    assert status == 130
    assert "reliability" not in out.replace(str(tmp_path), "")
    assert "Traceback" not in err
    assert "Error" not in err
