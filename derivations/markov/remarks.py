"""What a reader should know of a chain's shape before taking its measures at their word."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any

from derivations.markov.chain import Chain
from derivations.markov.definitions import Definitions
from derivations.markov.numeric_chain import NumericChain
from derivations.model.long_run import NotFinite, on_not_finite
from derivations.model.measures import Measure
from derivations.numerics import TooLarge

ON_PERIODIC = "with periodic moves the long run is a mean over time, within which the chances vary"


def why_infinite(chain: Chain, solver: Definitions) -> str:
    """The reason for an infinite time to failure, or nothing if it is finite."""
    return "" if solver.safe_state is None else f"mttf is infinite: {_never(chain, solver)}"


def on_failure(
    chain: Chain, solver: Definitions, asked: Collection[Measure], endless: Mapping[str, NotFinite]
) -> list[str]:
    """Notes on a failure that may never come, and on the measures that are `endless` for it."""
    # An infinite time to failure comes without a reason, since only the chain names its states.
    explained = {key: error for key, error in endless.items() if str(error)}
    notes = [why_infinite(chain, solver)] if len(explained) < len(endless) else []
    with suppress(TooLarge):  # Then the causes have no value either.
        has_causes = any(m.of == "causes" and not m.over_time for m in asked)
        if has_causes and solver.safe_state is not None:
            short = "causes that do not overlap sum to less than 1"
            notes.append(f"a failure is not certain, so {short}: {_never(chain, solver)}")
        if chain.in_prism and _has_other_total(asked, endless) and solver.safe_state is not None:
            notes.append(
                "reward_to_failure includes the runs that never fail, whereas PRISM's R=? [F …] "
                f"is infinite unless a failure is certain: {_never(chain, solver)}"
            )
    return [*notes, *on_not_finite(explained)]


def on_shape(chain: Chain, numeric: NumericChain, asked: Collection[Measure]) -> Iterator[str]:
    """Notes on the start and the long run, as far as the measures `asked` for depend on them."""
    down = numeric.down_states
    if any(m.until_failure for m in asked) and not down.isdisjoint(numeric.initial):
        verb = "is" if down.issuperset(numeric.initial) else "may be"
        yield f"the start {verb} down, which counts as a failure at time 0"
    if chain.in_prism and any(map(chain.in_prism.leaves_out_transitions, asked)):
        yield (
            "reward_at_time counts the rewards on transitions, at their rates; "
            "PRISM's R=? [I=T] leaves them out"
        )
    if not any(measure.is_long_run for measure in asked):
        return
    classes = numeric.graph.closed_classes
    is_all_down = all(map(down.issuperset, classes))
    if len(classes) > 1 and (not is_all_down or any(m.of == "rewards" for m in asked)):
        yield (
            f"the chain ends in one of {len(classes):,} sets of states that it never leaves, "
            "so the long run is a mean over these, and depends on the start"
        )
    if chain.periodic:
        yield ON_PERIODIC
    if chain.kind == "discrete" and (period := max(map(numeric.graph.period, classes))) > 1:
        yield (
            f"the chain has a period of {period:,} steps, so the long run is a mean over time, "
            "which the values at a time need not approach"
        )
    if chain.kind == "semi-markov" and any(measure.of == "down" for measure in asked):
        listed = numeric.listed()
        stays = (listed.steps[s] for members in classes for s in members if s in down)
        if any(steps and all(step.dwell == 0 for step in steps) for steps in stays):
            yield "a down state that takes no time counts as a failure, but adds no down time"


def on_times(chain: Chain, times: Collection[Any]) -> list[str]:
    """A note if a time falls between two steps."""
    is_between = chain.kind == "discrete" and any(time % 1 for time in times)
    held = "between two it stays as it is, and a total counts that part of a step"
    return [f"a discrete chain moves only at whole times: {held}"] * is_between


def _has_other_total(asked: Collection[Measure], endless: Mapping[str, NotFinite]) -> bool:
    """Whether a reward until failure is asked for that is not +∞."""
    infinite = {key for key, found in endless.items() if found.value == math.inf}
    return any(m.of == "rewards" and m.until_failure and m.key not in infinite for m in asked)


def _never(chain: Chain, solver: Definitions) -> str:
    assert solver.safe_state is not None
    state = chain.states[solver.safe_state]
    if list(chain.initial) == [state]:
        return f"no down state can be reached from the start, {chain.title(state)!r}"
    return f"the chain may reach {chain.title(state)!r}, and from there no down state"
