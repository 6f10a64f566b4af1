"""Set-up for the tests and for the examples in docstrings."""

import atexit
import gc
import importlib
import os
import signal

import pytest
from hypothesis import settings

from derivations.runner.kernel_process import OBJECTS_BETWEEN_COLLECTIONS

pytest_plugins = ["tests.quick"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# The workers fill the cores already, so further threads would only spin. Kernels inherit this.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
atexit.register(gc.freeze)  # The last collection, at exit, would take seconds.

# These take longest. If one came last, the other workers would stand idle until it ends.
FIRST = ("tests/test_docs.py", "tests/site/", "tests/runner/", "tests/papers/test_node.py")


def pytest_configure(config: pytest.Config) -> None:
    # xdist would deal out the files by their number of tests, and the slow ones have the fewest.
    config.option.loadscopereorder = False
    # A background job ignores Ctrl-C, and so would the commands that the tests interrupt.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    items.sort(key=lambda item: not item.nodeid.startswith(FIRST))


def pytest_collection_finish() -> None:
    """The modules and the tests stay to the end, so the garbage collector may pass them over."""
    gc.freeze()


@pytest.fixture(autouse=True)
def no_earlier_claims() -> None:
    """Claims gather for the life of a process, which in a notebook is one run."""
    importlib.import_module("derivations.report.claims")._claims.clear()
