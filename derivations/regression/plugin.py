"""nbval, made strict: it also compares pictures, unrun cells and the figures' data.

pytest --nbval --nbval-current-env -p derivations.regression.plugin
"""

import tempfile
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from queue import Empty
from typing import Any, NoReturn

import pytest
from nbval.plugin import IPyNbCell, IPyNbFile, NbCellError

from derivations.regression import differences
from derivations.results import FIGURE_FOLDER, FIGURE_STYLE
from derivations.runner.kernel_process import OBJECTS_BETWEEN_COLLECTIONS
from derivations.runner.outputs import cell_label, code_cells
from derivations.runner.refresh import Recording, build_font_cache, this_system

# The name, among a report's `user_properties`, of what was noticed but is no failure.
WARNING = "warning"


def pytest_addoption(parser: pytest.Parser) -> None:
    about = "compare the figures' data but not their pictures, which vary by system"
    parser.addoption("--ignore-pixels", action="store_true", help=about)


@pytest.hookimpl(wrapper=True)
def pytest_collect_file(parent: pytest.Collector) -> Generator[None, list[Any], list[Any]]:
    collectors = yield
    return [
        StrictNotebook.from_parent(parent, path=found.path) if type(found) is IPyNbFile else found
        for found in collectors
    ]


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    """Say each warning once, since pytest shows nothing of a test that passed."""
    warnings = set()
    for report in terminalreporter.getreports("passed"):
        for name, text in report.user_properties:
            if name == WARNING:
                warnings.add(text)
    for text in sorted(warnings):
        terminalreporter.write_line(f"warning: {text}", yellow=True)


def _fail(heading: str, lines: Sequence[str]) -> NoReturn:
    pytest.fail("\n  ".join([heading, *lines]), pytrace=False)


class StrictNotebook(IPyNbFile):
    """A notebook in a kernel that is set up as that of `derive refresh` was."""

    has_stopped = False
    current: "StrictCell"

    def collect(self) -> Iterator[pytest.Item]:
        list(super().collect())  # reads the file
        self.recording = Recording(self.path)
        for number, cell in enumerate(code_cells(self.nb), 1):
            tags = cell.metadata.get("tags", [])
            # nbval's own markers, such as NBVAL_SKIP, are dropped: every cell that ran is compared.
            options = {"check": True, "skip": "skip-execution" in tags}
            options["check_exception"] = "raises-exception" in tags
            yield StrictCell.from_parent(
                self, name=f"Cell {number}", cell_num=number, cell=cell, options=options
            )
        yield RecordedFigures.from_parent(self, name="figures")

    def setup(self) -> None:
        cells = code_cells(self.nb)
        if cells and all(cell.execution_count is None for cell in cells):
            _fail("it was never run, so there is nothing to compare with", [])
        build_font_cache()
        scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.addfinalizer(scratch.cleanup)
        self.fresh_figures = Path(scratch.name, "figures")
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv(FIGURE_FOLDER, str(self.fresh_figures))
            patch.setenv("IPYTHONDIR", scratch.name)
            patch.delenv(FIGURE_STYLE, raising=False)
            super().setup()
        tuning = f"__import__('gc').set_threshold({OBJECTS_BETWEEN_COLLECTIONS})"
        self.kernel.kc.execute_interactive(tuning, silent=True)
        # Without a history, IPython shows the value of a line that ends in a semicolon.
        self.kernel.execute_cell_input = partial(self.kernel.kc.execute, stop_on_error=False)
        self.kernel.await_reply = partial(self._await_reply, self.kernel.await_reply)

    def _await_reply(self, wait: Callable[..., None], request: str, timeout: float) -> None:
        """nbval would wait out the whole `timeout` for a kernel that has died."""
        deadline = time.monotonic() + timeout
        while self.kernel.is_alive():
            if time.monotonic() > deadline:
                raise Empty
            with suppress(Empty):
                return wait(request, timeout=1)
        raise RuntimeError("the kernel died")

    def get_kernel_message(self, timeout: float | None = None, stream: str = "iopub") -> Any:
        message = super().get_kernel_message(timeout, stream)
        self.current.apply_revisions(message["msg_type"], message["content"])
        return message


class StrictCell(IPyNbCell):
    """A cell whose outputs must be the recorded ones."""

    def runtest(self) -> None:
        if self.parent.has_stopped:
            pytest.skip("an earlier cell failed")
        self.parent.current = self
        self.output_timeout = 60  # nbval's 5 s is too short on a busy machine
        self._clears_next, self._displays = False, dict[str, int]()
        self._differences = ["it was saved without being run"]
        if self.cell.execution_count is None:
            self.cell.outputs = []  # or nbval would object, in the words of a failed cell
        try:
            super().runtest()
        except (NbCellError, RuntimeError) as error:
            self.parent.has_stopped = True
            self._differences = [self._cause(error)]
        if self._differences:
            _fail(cell_label(self.cell_num, self.cell), self._differences)

    def apply_revisions(self, kind: str, content: Any) -> None:
        """Clear and update outputs as Jupyter does; nbval only appends."""
        is_output = kind in ("stream", "display_data", "execute_result", "error")
        if kind == "clear_output" and content["wait"]:
            self._clears_next = True
        elif kind == "clear_output" or (is_output and self._clears_next):
            self.test_outputs.clear()
            self._clears_next, self._displays = False, {}
        if name := content.get("transient", {}).get("display_id"):
            if is_output:
                self._displays[name] = len(self.test_outputs)
            elif name in self._displays:
                self.test_outputs[self._displays[name]]["data"] = content["data"]

    def compare_outputs(self, test: Any, ref: Any, skip_compare: Any = None) -> bool:
        self._differences = differences.of_outputs(ref, test)
        pictures = [] if self.config.option.ignore_pixels else differences.of_pictures(ref, test)
        recording = self.parent.recording
        if recording.pixels_must_agree():
            self._differences += pictures
        elif pictures:
            systems = f"recorded on {recording.system()}, checked on {this_system()}"
            self.user_properties.append((WARNING, f"pictures differ, and are excused: {systems}"))
        return True  # `runtest` reports them

    def repr_failure(self, excinfo: Any) -> Any:
        return pytest.Item.repr_failure(self, excinfo)

    def _cause(self, error: Exception) -> str:
        if self.parent.timed_out:
            return f"timed out after {self.config.option.nbval_cell_timeout:g} s"
        errors = [output for output in self.test_outputs or [] if output.output_type == "error"]
        return f"{errors[-1].ename}: {errors[-1].evalue}" if errors else str(error)


class RecordedFigures(pytest.Item):
    """The files of the figures, which must be the recorded ones."""

    parent: StrictNotebook

    def runtest(self) -> None:
        if self.parent.has_stopped:
            pytest.skip("a cell failed")
        recording = self.parent.recording
        fresh = recording.select(self.parent.fresh_figures)
        # On another system, the cell that shows a picture has already warned if it differs.
        pixels = recording.pixels_must_agree() and not self.config.option.ignore_pixels
        if lines := differences.of_figures(recording.files(), fresh, pixels):
            _fail("figures", lines)
