"""`pytest --quick`: a test is skipped at the moment when it, or a fixture of it, starts a process.

Python announces each new process to its audit hooks, so such a test needs no mark. A kernel is a
process too. The few tests that take seconds without one are marked `slow`, and skipped as well.
"""

import os
import sys

import pytest

from derivations.runner.refresh import build_font_cache

PROCESS_EVENTS = {"subprocess.Popen", "os.fork", "os.posix_spawn", "os.spawn", "os.system"}
REASON = "starts a process"


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="skip slow tests, and those that start a process"
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes seconds, so that --quick skips it")
    if config.getoption("quick"):
        # On its first use matplotlib starts a process to list the fonts, which is no test's doing.
        build_font_cache()
        sys.addaudithook(skip_at_a_new_process)


def pytest_runtest_setup(item):
    if item.config.getoption("quick") and item.get_closest_marker("slow"):
        pytest.skip("is slow")


def skip_at_a_new_process(event, arguments):
    # pytest sets this variable only while a test or its fixtures run, so xdist can start workers.
    if event in PROCESS_EVENTS and "PYTEST_CURRENT_TEST" in os.environ:
        pytest.skip(REASON)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_makereport(call):
    """Playwright answers the skip with an error of its own clean-up. Report the skip."""
    if call.excinfo is None:
        return
    cause = call.excinfo.value.__context__
    if isinstance(cause, pytest.skip.Exception) and cause.msg == REASON:
        call.excinfo = pytest.ExceptionInfo.from_exception(cause)
