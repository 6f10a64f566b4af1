"""One writer at a time for each name in a folder of results.

A run holds a file in `.running-NAME`. The system lets go of it when the process ends, however it
ends, so a folder of that kind whose file is free was left by a run that was killed.
"""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from derivations.errors import InputError

_PREFIX = ".running-"
# Seconds. Another run may hold our name for a moment, only to tidy up.
_PATIENCE = 1


class _Busy(Exception):
    pass


@contextmanager
def claim(out: Path, name: str) -> Iterator[Path]:
    """Keep other runs from writing `out/name`. Gives an empty folder in which to prepare it."""
    for folder in out.glob(f"{_PREFIX}*"):
        if not folder.is_symlink():
            with suppress(_Busy, OSError), _held(folder):
                pass
    deadline = time.monotonic() + _PATIENCE
    with ExitStack() as stack:
        while True:
            try:
                stack.enter_context(_held(out / f"{_PREFIX}{name}"))
                # The kernel of a killed run may still be writing to a folder of its own.
                staging = tempfile.mkdtemp(dir=out / f"{_PREFIX}{name}")
                break
            except _Busy:
                if time.monotonic() > deadline:
                    advice = "wait for it to end, or choose another --out"
                    raise InputError(f"another run is writing to {out / name}; {advice}") from None
                time.sleep(0.05)
            except OSError as error:
                raise InputError(f"cannot write to {out}: {error.strerror}") from None
        yield Path(staging).resolve()


@contextmanager
def _held(folder: Path) -> Iterator[None]:
    """Lock `folder`, and remove it afterwards."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "lock"
    try:
        lock = _lock(path)
    except FileNotFoundError:  # its last holder has just removed it
        raise _Busy from None
    try:
        yield
    finally:
        for leftover in set(folder.glob("*")) - {path}:
            with suppress(OSError):
                shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()
        with suppress(OSError), lock:
            if sys.platform == "win32":
                lock.close()
            path.unlink()
            folder.rmdir()


def _lock(path: Path) -> BinaryIO:
    if sys.platform == "win32":
        try:  # Windows removes no file that is open
            path.unlink(missing_ok=True)
            return path.open("xb")
        except (PermissionError, FileExistsError):
            raise _Busy from None
    import fcntl

    with ExitStack() as stack:
        file = stack.enter_context(path.open("ab"))
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise _Busy from None
        except OSError:
            pass  # a file system without locks must not stop all runs
        if not os.path.samestat(os.fstat(file.fileno()), path.stat()):
            raise _Busy
        stack.pop_all()
        return file
