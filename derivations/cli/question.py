"""What a command's flags say of a chain or a system, to read it or to hand it to a notebook."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from derivations.cli.options import Words, as_parameters
from derivations.files import ReadOptions

if TYPE_CHECKING:
    from derivations.report.labels import Quantity


@dataclass(frozen=True)
class Question:
    """How a model is to be read: `words` that name its parts, `values`, and other `settings`."""

    words: Mapping[str, Sequence[str]]
    values: Mapping[str, Any]
    settings: Mapping[str, Any]
    options: ReadOptions

    def read(self, path: Path, values: Mapping[str, Any] | None = None) -> Any:
        """The chain in a file, with the values checked against it."""
        from derivations.markov import read_chain

        values = self.values if values is None else values
        arguments: dict[str, Any] = {**self.words, **self.settings}
        chain = read_chain(path, options=self.options, values=values, **arguments)
        chain.checked_values(values)
        return chain

    def solver(self, model: Any, measures: Words, is_timed: bool) -> Callable[..., Any]:
        """What solves the model for these measures, or an InputError for one that it lacks."""
        from derivations.markov import solve
        from derivations.model.measures import measures_of

        measures_of(model, measures, is_timed)
        return partial(solve, measures=measures)

    def labels(self, model: Any) -> dict[str, "Quantity"]:
        """For the axes of a sweep."""
        from derivations.report.labels import of_chain

        return of_chain(model)

    def without(self, word: str | None) -> "Question":
        """The same, but for a name or a WHAT that a model lacks. A start is never left out."""
        words = {
            k: [x for x in given if x != word or k == "start"] for k, given in self.words.items()
        }
        return replace(
            self, words=words, values={k: x for k, x in self.values.items() if k != word}
        )

    def parameters(self, path: Path) -> dict[str, Any]:
        """The same question, as the notebook takes it."""
        flags = {"true": 1, "false": 0}
        rates = {name: flags.get(x.strip().lower(), x) for name, x in self.values.items()}
        words = {option: given or None for option, given in self.words.items()}
        return {
            "model": path,
            "rates": rates,
            **words,
            **self.settings,
            **as_parameters(self.options),
        }


class SystemQuestion(Question):
    """The `words` of a system are its one rule, under "up" or "down"."""

    def read(self, path: Path, values: Mapping[str, Any] | None = None) -> Any:
        from derivations.systems import read_system

        values = self.values if values is None else values
        arguments: dict[str, Any] = {**self._rule, **self.settings}
        system = read_system(path, options=self.options, values=values, **arguments)
        system.checked_values(values)
        return system

    def solver(self, model: Any, measures: Words, is_timed: bool) -> Callable[..., Any]:
        from derivations.systems.solving import measures_asked, solve

        measures_asked(measures, is_timed)
        return partial(solve, measures=measures)

    def labels(self, model: Any) -> dict[str, "Quantity"]:
        from derivations.report.labels import of_chain

        return of_chain(model, model.time_powers)

    def without(self, word: str | None) -> "Question":
        return replace(self, values={k: x for k, x in self.values.items() if k != word})

    def parameters(self, path: Path) -> dict[str, Any]:
        given = {"system": path, "rates": dict(self.values), **self._rule, **self.settings}
        return given | as_parameters(self.options)

    @property
    def _rule(self) -> dict[str, str | None]:
        return {option: given[0] if given else None for option, given in self.words.items()}
