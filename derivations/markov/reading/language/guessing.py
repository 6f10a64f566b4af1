"""Guesses at the states that a breadth-first search will find next.

A search that works on arrays is slow in a long, thin model such as a queue, where each level has
only a few states. But there the states come in a pattern. After some period p, each differs from
the state p places earlier as that one did from its own forerunner: the sequence is p arithmetic
progressions, interleaved. Variables are packed into words by addition, so the words follow the
same pattern. The search checks each guess, so a wrong one costs only time.
"""

from typing import Any

import numpy as np

# A longer period takes longer to find, and its levels are wide enough to need no guess.
_MAX_PERIOD = 3000
# A shorter guess saves less time than its check takes.
_MIN_LENGTH = 64


class Guesser:
    """Guesses further after a success, and less often after a failure."""

    def __init__(self, max_length: int) -> None:
        self._max_length = max_length
        self._length = _MIN_LENGTH
        self._pause = 1
        self._levels_to_skip = 0

    def guess(self, words: Any, frontier: int) -> Any:
        """The states that may follow the `words`, of which the last `frontier` are unexplored."""
        if self._levels_to_skip > 0:
            self._levels_to_skip -= 1
            return words[:0]
        period = _period(words)
        if period is None:
            self.learn(0, frontier)
            return words[:0]
        last = words[-period:]
        stride = last - words[-2 * period : -period]
        length = min(max(self._length, 8 * frontier), self._max_length)
        multiples = np.arange(1, length // period + 2).reshape(-1, 1, 1)
        continued = last + multiples * stride
        return continued.reshape(-1, words.shape[1])[:length]

    def learn(self, confirmed: int, frontier: int) -> None:
        """Take into account how many states of the last guess were right."""
        self._length = max(2 * confirmed, self._length // 4, _MIN_LENGTH)
        # The check costs as much as a level or two, so it has to save more than that.
        if confirmed > 3 * frontier:
            self._pause = 1
        else:
            self._levels_to_skip = self._pause
            self._pause *= 2


def _period(words: Any) -> int | None:
    """The longest period that has held three times in a row.

    A shorter one may be only that of an inner counter, which will soon wrap around.
    """
    periods = np.arange(min(len(words) // 3, _MAX_PERIOD), 0, -1)
    fits_the_last = words[-1] + words[-1 - 2 * periods] == 2 * words[-1 - periods]
    for period in periods[fits_the_last.all(axis=1)].tolist():
        first, second, third = words[-3 * period :].reshape(3, period, -1)
        if np.array_equal(first + third, 2 * second):
            return int(period)
    return None
