"""The forms in which a caller hands a chain its transitions, its rewards and its start."""

import warnings
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence, Sized
from contextlib import suppress
from typing import Any

from derivations.errors import InputError, InputWarning, unknown_name
from derivations.model.entries import as_fraction

START = "the start"  # as messages name it
_FIELDS = range(3, 8)  # of a transition
_HINT = "for a generator or a transition matrix, use Chain.from_matrix"


def rows_of(transitions: Iterable[Any], has_dwells: bool) -> list[Any]:
    """The transitions in a list, with a word to whoever seems to have given a matrix."""
    is_sparse = hasattr(transitions, "tocsr")
    rows = [] if is_sparse else list(transitions)
    plain = [row for row in rows if not hasattr(row, "weight")]
    is_square = all(isinstance(row, Sized) and len(row) == len(rows) for row in rows)
    is_matrix = is_square and len(rows) in _FIELDS and _is_like_matrix(rows)
    is_too_wide = is_matrix and not has_dwells and len(rows) > _FIELDS.start
    if is_sparse or is_too_wide or not all(map(_has_fields, plain)):
        raise InputError(f"a transition is (source, target, rate) or a Transition; {_HINT}")
    if is_matrix:
        message = f"this square array is read as {len(rows)} transitions, one in each row"
        warnings.warn(f"{message}; {_HINT}", InputWarning, stacklevel=3)
    return rows


def down_states(
    states: Sequence[Hashable], down: Collection[Hashable], up: Iterable[Hashable] | None
) -> Collection[Hashable]:
    """Those that were given; or, if the `up` states were given instead, all the others."""
    if up is None:
        return down
    if down:
        raise InputError("give the down states or the up states, not both")
    working = dict.fromkeys([up] if isinstance(up, str | int) else up)
    known = set(states)
    for state in working:
        if state not in known:
            raise unknown_name("state", str(state), map(str, states))
    return [state for state in states if state not in working]


def by_name(rewards: Mapping[Any, Any] | None) -> Mapping[str, Any]:
    """Rewards by name. One that has none is called ""."""
    are_named = {isinstance(reward, Mapping) for reward in (rewards or {}).values()}
    if len(are_named) > 1:
        raise InputError("rewards are either {state: entry} or {name: {state: entry}}")
    return {"": rewards} if False in are_named else {str(k): x for k, x in (rewards or {}).items()}


def reward_title(name: str) -> str:
    """A reward as messages name it."""
    return f"the reward {name!r}" if name else "the reward"


def by_state(title: str, entries: Mapping[Any, Any], convert: Callable[[Any], Any]) -> Any:
    """Each state's entry converted, or an error that names the state."""
    found = {}
    for state, entry in entries.items():
        try:
            found[state] = convert(entry)
        except InputError as error:
            raise InputError(f"{title} in {state!r}: {error}") from None
    return found


def _has_fields(row: Any) -> bool:
    return len(row) in _FIELDS if isinstance(row, Sized) else isinstance(row, Iterable)


def _is_like_matrix(rows: list[Any]) -> bool:
    """Whether the diagonal is 0 or negative, or each row sums to 1."""
    diagonal = [str(row[k]).strip() for k, row in enumerate(rows)]
    if all(x.startswith("-") or x in ("0", "0.0") for x in diagonal):
        return True
    with suppress(InputError, TypeError, OverflowError):
        return all(abs(float(sum(map(as_fraction, row))) - 1) < 1e-3 for row in rows)
    return False
