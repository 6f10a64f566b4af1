"""Executing one notebook through papermill, in a kernel of this interpreter."""

import contextlib
import logging
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NotebookExecutionManager
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook

from derivations.errors import InputError
from derivations.figure_styles import DEFAULT_STYLE, FigureStyle
from derivations.results import ANSWER_FILE, FIGURE_FOLDER, FIGURE_STYLE
from derivations.runner.kernels import Forker, ThisInterpreter
from derivations.runner.outputs import cell_label, code_cells

_LONGEST_SOCKET_FOLDER = 80

# We report every failure ourselves, once.
_SILENT = logging.Logger("derivations.kernel", logging.CRITICAL + 1)


@dataclass(frozen=True)
class Failure:
    """Why a notebook stopped, with the place in it."""

    message: str
    is_bad_input: bool = False


class _ExitRequested(Exception):
    pass


class Execution:
    """One run of a notebook. `cancel` may be called from another thread."""

    def __init__(
        self,
        path: Path,
        parameters: Mapping[str, Any],
        timeout: int,
        style: FigureStyle = DEFAULT_STYLE,
        forker: Forker | None = None,
        answer_file: Path | None = None,
    ) -> None:
        try:
            self.document = load_notebook_node(str(path))
        except Exception as error:  # nbformat raises many kinds
            raise InputError(f"cannot read {path} as a notebook: {error}") from None
        if parameters:
            self.document = parameterize_notebook(
                self.document, dict(parameters), kernel_name="python3", language="python"
            )
        self._folder = path.parent
        self._timeout = timeout
        self._style = style
        self._forker = forker
        self._answer_file = answer_file
        self._cancelled = threading.Event()
        self._kernel_pid: int | None = None
        self._finished = False
        self._index = 0

    def run(self, figure_folder: Path | None, on_cell: Callable[[int], None]) -> Failure | None:
        """Fill `document` with outputs, calling `on_cell` with the index of each code cell."""
        try:
            with tempfile.TemporaryDirectory(prefix="derive-") as scratch:
                self._run_kernel(scratch, figure_folder, on_cell)
        except CellTimeoutError:
            return self._failure(f"timed out after {self._timeout} s; see --timeout")
        except _ExitRequested:
            return self._failure("the cell asked the kernel to exit")
        except (DeadKernelError, RuntimeError, InterruptedError) as error:
            cause = "the kernel died" if self._kernel_pid else f"no kernel started: {error}"
            return self._failure("interrupted" if self._cancelled.is_set() else cause)
        return self._cell_failure()

    def cancel(self) -> None:
        """Stop the run at once."""
        self._cancelled.set()
        self._kill_kernel()

    def _run_kernel(
        self, scratch: str, figures: Path | None, on_cell: Callable[[int], None]
    ) -> None:
        manager = AsyncKernelManager(kernel_spec_manager=ThisInterpreter(), log=_SILENT)
        manager.connection_file = str(Path(scratch, "connection.json"))
        if os.name == "posix" and len(scratch) < _LONGEST_SOCKET_FOLDER:
            # Kernels that start together can race for the same TCP port.
            manager.transport, manager.ip = "ipc", str(Path(scratch, "socket"))
        if self._forker:
            self._forker.attach(manager)

        def before_cell(cell_index: int, **_: Any) -> None:
            self._index = cell_index
            self._kernel_pid = getattr(manager.provisioner, "pid", None)
            self._stop_if_cancelled()
            on_cell(cell_index)

        def after_cell(execute_reply: Mapping[str, Any], **_: Any) -> None:
            # IPython's exit() raises nothing, and would leave the blame to a later cell.
            payloads = execute_reply["content"].get("payload", [])
            if any(payload.get("source") == "ask_exit" for payload in payloads):
                raise _ExitRequested

        self._stop_if_cancelled()
        tracker = NotebookExecutionManager(self.document, progress_bar=False)
        self.document = tracker.nb
        client = PapermillNotebookClient(
            tracker,
            km=manager,
            log=_SILENT,
            timeout=self._timeout,
            startup_timeout=120,
            shutdown_kernel="immediate",
            on_cell_execute=before_cell,
            on_cell_executed=after_cell,
        )
        settings = {
            FIGURE_FOLDER: str(figures or ""),
            FIGURE_STYLE: str(self._style),
            ANSWER_FILE: str(self._answer_file or ""),
        }
        # A fresh IPython folder keeps the user's start-up files and history out of the run.
        environment = os.environ | settings | {"IPYTHONDIR": scratch}
        tracker.notebook_start()
        try:
            with Path(os.devnull).open("w") as null:
                client.execute(
                    cleanup_kc=True, cwd=self._folder, env=environment, stdout=null, stderr=null
                )
        finally:
            self._kill_kernel()
            self._finished = True
            tracker.notebook_complete()

    def _stop_if_cancelled(self) -> None:
        if self._cancelled.is_set():
            raise InterruptedError

    def _kill_kernel(self) -> None:
        """Kill the kernel and whatever it started."""
        # Once the kernel is gone, its number may belong to another process.
        if self._kernel_pid and not self._finished:
            with contextlib.suppress(OSError):
                if sys.platform == "win32":
                    os.kill(self._kernel_pid, signal.SIGTERM)
                else:
                    os.killpg(self._kernel_pid, signal.SIGKILL)

    def _cell_failure(self) -> Failure | None:
        # Read from the cell itself, since papermill counts sys.exit(0) as success.
        for cell in self.document.cells:
            if cell.metadata.papermill.get("exception"):
                errors = [output for output in cell.outputs if output.output_type == "error"]
                if not errors:
                    return self._failure("the cell failed")
                if errors[-1].ename == InputError.__name__:
                    return Failure(errors[-1].evalue, is_bad_input=True)
                return self._failure(f"{errors[-1].ename}: {errors[-1].evalue}")
        return None

    def _failure(self, cause: str) -> Failure:
        reached = {id(cell) for cell in self.document.cells[: self._index + 1]}
        code = [cell for cell in code_cells(self.document) if id(cell) in reached]
        return Failure(f"{cell_label(len(code), code[-1]) if code else 'before cell 1'}: {cause}")
