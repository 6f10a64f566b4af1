"""Set-up for the tests and for the examples in docstrings."""

import importlib
import signal

import pytest
from hypothesis import settings

pytest_plugins = ["tests.quick"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_configure() -> None:
    """A background job ignores Ctrl-C, and so would the commands that the tests interrupt."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def no_earlier_claims() -> None:
    """Claims gather for the life of a process, which in a notebook is one run."""
    importlib.import_module("derivations.report.claims")._claims.clear()
