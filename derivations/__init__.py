"""Executable derivations in dependability engineering.

`solve` and `summarise` take a chain of `derivations.markov`, a system of `derivations.systems` or a
network of `derivations.network`.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from derivations.aliases import AliasImporter

if TYPE_CHECKING:
    from derivations.model.dispatch import solve, summarise

__all__ = ["solve", "summarise"]

sys.meta_path.insert(0, AliasImporter())


def __getattr__(name: str) -> Any:
    # They are loaded on demand, so that a command that solves nothing starts quickly.
    if name in __all__:
        return getattr(import_module("derivations.model.dispatch"), name)
    raise AttributeError(f"module 'derivations' has no attribute {name!r}")
