"""What the methods are asked; and a Markov chain as jumps by one stochastic matrix."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq

from derivations.markov.numeric_chain import ListedChain, NumericChain, Step
from derivations.markov.steady import Rows
from derivations.numerics import TooLarge
from derivations.numerics.intervals import ball

# The bits that double-double numbers can be asked for.
COMPILED = range(81)
# The times of the methods, in rising order, and their answers.
Times = dict[int, Fraction]
Answers = Iterator[tuple[int, list[Any]]]


class Mean(NamedTuple):
    """The mean weight of the state at a time; if `summed`, its integral up to then.

    `weights` maps states to numbers that are not negative, or is a set of states that weigh 1, or
    is one of the chain's own weightings; see `NumericChain`.
    """

    weights: Any
    summed: bool = False


class Jumps:
    """A chain that jumps after each `step`; without one, at Poisson events."""

    def __init__(self, chain: NumericChain, step: Fraction | None = None) -> None:
        self.chain = chain
        self.step = step
        self.poisson = step is None
        self.size = len(chain.reachable)
        self.initial = chain.initial
        # The most jumps that uniformisation has been allowed, so that it does not try twice.
        self.allowed = 0

    @cached_property
    def listed(self) -> ListedChain:
        """The chain in Python's objects."""
        return self.chain.listed()

    @cached_property
    def rows(self) -> Rows:
        """The chances of one jump, which may lead back to its state."""
        rows: Rows = {}
        pace = 1 / _quick(self.spacing)
        for state, weights in self._weights.items():
            total = sum(weights, fmpq(0))
            scale = pace if self.poisson else total or fmpq(1)
            rows[state] = row = {state: 1 - total / scale}
            for step, weight in zip(self.listed.steps[state], weights, strict=True):
                row[step.target] = row.get(step.target, 0) + weight / scale
        return rows

    def count(self, time: Fraction) -> Fraction:
        """The number of jumps by that time, or its mean."""
        return Fraction(time // self.step) if self.step else time / self.spacing

    @cached_property
    def spacing(self) -> Fraction:
        """The time from one jump to the next, or its mean."""
        # Some chance to stay keeps the matrix from being periodic.
        pace = fmpq(5, 4) * max(map(sum, self._weights.values())) or fmpq(1)
        return self.step or Fraction(int(pace.q), int(pace.p))

    def delayed(self, rate: Fraction) -> "Jumps":
        """The same chain after a wait in a further state, which ends at that rate."""
        chain, waiting, share = self.listed, len(self.listed.steps), rate * (self.step or 1)
        shares = {state: share * chance for state, chance in chain.initial.items()}
        shares |= {waiting: 1 - share} if self.step else {}
        steps = [*chain.steps, [Step(state, x, 1, 0, False) for state, x in shares.items()]]
        return Jumps(replace(chain, steps=steps, start=waiting, initial={}), self.step)

    @cached_property
    def _weights(self) -> dict[int, list[Any]]:
        """Of each state's steps, as flint's fractions, which are far quicker than Python's."""
        steps = self.listed.steps
        return {s: [_quick(step.weight) for step in steps[s]] for s in self.listed.reachable}


def _quick(number: Any) -> Any:
    return fmpq(number.numerator, number.denominator)


def before_any_jump(jumps: Jumps, asked: list[Mean], times: Times, bits: int) -> Answers:
    """See `methods`."""
    for key, time in times.items():
        if time >= jumps.step if jumps.step else time:
            raise TooLarge
        levels = (sum(w[s] * jumps.initial[s] for s in _both(w, jumps.initial)) for w, _ in asked)
        yield key, [ball(x * time if m.summed else x) for m, x in zip(asked, levels, strict=True)]


def _both(left: Any, right: Any) -> Iterator[int]:
    fewer, more = sorted((left, right), key=len)
    return (state for state in fewer if state in more)
