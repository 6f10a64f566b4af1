"""`help()` on a public call shows an example, which pytest runs."""

import inspect
from importlib import import_module

import pytest

PACKAGES = """markov systems network report papers.multiring papers.responsiveness
papers.arbiters.ring papers.arbiters.daisy_chain papers.arbiters.prefetch papers.storage
papers.safety"""


@pytest.mark.parametrize("name", PACKAGES.split())
def test_every_public_call_has_an_example(name):
    package = import_module(f"derivations.{name}")
    public = {name: getattr(package, name) for name in package.__all__}
    calls = {
        name: thing
        for name, thing in public.items()
        if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Exception))
    }
    assert [name for name, call in calls.items() if ">>>" not in (call.__doc__ or "")] == []
