"""A released module path is imported as users' notebooks import it, whatever became of it."""

from importlib import import_module

import pytest

from derivations.aliases import MOVED


@pytest.mark.parametrize(("released", "today"), MOVED.items())
def test_an_old_path_holds_the_objects_of_the_new_one(released, today):
    package, _, name = f"derivations.{released}".rpartition(".")
    alias = getattr(__import__(package, fromlist=[name]), name)  # from package import name
    public = {}
    for path in today.split():
        public |= {
            k: v for k, v in vars(import_module(f"derivations.{path}")).items() if k[0] != "_"
        }
    modules = {k for k, v in public.items() if type(v) is type(alias)}
    assert all(getattr(alias, k) is public[k] for k in public.keys() - modules)


def test_a_path_that_was_never_released_is_not_found():
    with pytest.raises(ModuleNotFoundError, match="no_such_paper"):
        import_module("derivations.report.drawings.no_such_paper")
