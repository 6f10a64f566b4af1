"""The frontier sweep: decide one link at a time, and merge the cases that have the same future.

The frontier is the set of nodes that touch both decided and undecided links. All that the rest of
the network can see of the past is how those nodes are connected: a state. A `FrontierSweep` yields,
step by step, where each state goes. Probabilities, polynomials and importances are sums over these
layers.

A shared risk is decided before its first link, and forgotten after its last. So it doubles the
states only while the frontier passes it.
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from derivations.errors import InputError
from derivations.network.exact import frontier_states
from derivations.network.exact.frontier_states import CONNECTED, FAILED
from derivations.network.exact.plan import Plan
from derivations.network.exact.series_parallel import Part, members
from derivations.numerics import TooLarge

MEMORY_LIMIT = 2e9
Progress = Callable[[int, int, int], None]  # steps done, steps in all, states in this layer

_COMPILED = "derivations.network.exact.frontier_numba"
_COMPILED_ROWS = "derivations.network.exact.wide_frontier_numba"
_ROW_BITS = 32
_STATES_BEFORE_COMPILING = 150_000  # Python needs about as long for these as Numba needs to load
_STATES_BEFORE_FORECAST = 10_000
_INTERPRETER_BYTES = 250e6
_MOST_STATES = 2**29  # so that 32 bits can index their successors
_RISK_BYTES = 200
_BLOCK = 1024
_FEW_STATES = 16  # are quicker in a list than by a call of compiled code

# The states that Python has expanded in this process, by the module that would be quicker.
_interpreted = Counter[str]()


class RiskStates:
    """States that pair one of the sweep's own, which know no risks, with the risks that are down.

    State `i` is the sweep's state `inner[i]`, and `cases[case[i]]` has a bit for each such risk.
    The methods give the `children` of a `Layer`, and go on to its states.
    """

    def __init__(self) -> None:
        self.inner = self.case = np.zeros(1, np.int64)
        self.cases = [0]

    def decide_risk(self, risk: int) -> np.ndarray:
        """The step for a risk."""
        cases = [*(down | 1 << risk for down in self.cases), *self.cases]
        case = np.stack([self.case, self.case + len(self.cases)])
        return self._advance(np.stack([self.inner + 2] * 2), case, cases)

    def decide_link(self, children: np.ndarray, risks: int, closing: int) -> np.ndarray:
        """The sweep's own step, for a part in `risks`. It is the last in those of `closing`."""
        if_down, if_up = children[:, self.inner].astype(np.int64)
        is_cut = np.array([down & risks != 0 for down in self.cases], bool)[self.case]
        numbers: dict[int, int] = {}
        case = [numbers.setdefault(down & ~closing, len(numbers)) for down in self.cases]
        inner = np.stack([if_down, np.where(is_cut, if_down, if_up)])
        return self._advance(inner, np.array(case, np.int64)[self.case], list(numbers))

    def keep(self, chosen: np.ndarray) -> np.ndarray:
        """Go on with only the `chosen` states. Gives those of the sweep's own that they need."""
        needed, self.inner = np.unique(self.inner[chosen], return_inverse=True)
        occurring, self.case = np.unique(self.case[chosen], return_inverse=True)
        self.cases = [self.cases[number] for number in occurring.tolist()]
        return needed

    def _advance(self, inner: np.ndarray, case: np.ndarray, cases: list[int]) -> np.ndarray:
        keys = np.where(inner < 2, inner, (inner - 2) * len(cases) + case + 2)
        distinct, children = np.unique(np.append([0, 1], keys), return_inverse=True)
        self.inner, self.case = np.divmod(distinct[2:] - 2, len(cases))
        self.cases = cases
        return children[2:].reshape(2, -1).astype(np.int32)


def room_within(memory_limit: float) -> float:
    """The bytes that the limit leaves for the work itself."""
    if not memory_limit > 0:
        raise InputError("the memory limit must be above 0")
    return max(memory_limit - _INTERPRETER_BYTES, memory_limit / 4)


def too_large(memory_limit: float, cause: str) -> TooLarge:
    """The error for work that does not fit."""
    return TooLarge(
        f"an exact answer would need more than the memory limit of {memory_limit / 1e9:g} GB"
        f" ({cause})"
    )


class Layer(NamedTuple):
    """State `i` goes to `children[0][i]` if `part` fails, and to `children[1][i]` if it works.

    There, 0 means that the terminals are cut off, 1 that they are connected, and `j + 2` is state
    `j` of the `size` states that follow.
    """

    part: Part
    children: Any
    size: int


class FrontierSweep:
    """The layers of a plan, within a memory limit.

    The caller spends `value_bytes` on each state of the current layer, and `kept_bytes` on each
    state of every layer so far. With `forecast`, the sweep stops as soon as the growth of its
    layers shows that it will not fit. `visited` counts the states.
    """

    def __init__(
        self,
        plan: Plan,
        memory_limit: float = MEMORY_LIMIT,
        progress: Progress | None = None,
        *,
        value_bytes: float = 8,
        kept_bytes: float = 0,
        forecast: bool = True,
    ) -> None:
        self.plan, self.visited = plan, 0
        self._limit, self._progress = memory_limit, progress
        self._room = room_within(memory_limit)
        self._kept_bytes = kept_bytes
        self._forecasts = forecast
        self._peaks: dict[int, int] = {}
        self._states: Any = [frontier_states.START if plan.core.directed else 0]
        self.packable = (
            not plan.core.directed
            and plan.slots * frontier_states.field_bits(plan) <= frontier_states.WORD_BITS
        )
        self.compilable = not plan.core.directed or plan.slots <= _ROW_BITS
        self._value_bytes = value_bytes
        self._done = 0
        self._risks = RiskStates() if plan.core.risks else None

    @property
    def capacity(self) -> int:
        """The most states that a layer may hold."""
        return max(int(min(self._room / self._state_bytes(), _MOST_STATES)), 1)

    def __iter__(self) -> Iterator[Layer]:
        plan = self.plan
        rules: Iterator[Any] = (
            frontier_states.transitions(plan) if plan.core.directed else frontier_states.rules(plan)
        )
        risks, spans = self._risks, plan.risk_spans() if self._risks else []
        for step, rule in islice(zip(plan.steps, rules, strict=True), self._done, None):
            if risks:
                opening, closing = spans[self._done]
                for risk in members(opening):
                    self.visited += self._size
                    yield Layer(plan.core.risks[risk], risks.decide_risk(risk), self._size)
                    self._require(self._size)
            self.visited += self._size
            self._states, children = self._successors(rule)
            if risks:
                children = risks.decide_link(children, step.part.risks, closing)
                self.keep(np.arange(self._size))
            self._done += 1
            yield Layer(step.part, children, self._size)
            self._guard_memory(self._done)
            self._report()

    def head_start(self) -> tuple[np.ndarray, float, float]:
        """Pass the small first layers in one compiled call, if that code is loaded.

        Gives the probability of each state reached, of failure and of connection.
        """
        if self._risks or not (self.packable and _COMPILED in sys.modules):
            return np.ones(1), 0, 0
        steps = self.plan.steps
        table: list[int] = []
        for rule, stay in frontier_states.rules(self.plan):
            table += rule
            table += stay
        numbers = [x for step in steps for x in (step.part.down, step.part.up)]
        # Many steps share their decimals, which are slow to convert and to hash.
        floats = {
            key: float(x) for key, x in dict(zip(map(id, numbers), numbers, strict=True)).items()
        }
        chances = np.array([floats[id(x)] for x in numbers])
        sizes, self._states, *so_far = sys.modules[_COMPILED].head_start(
            np.array(table, np.int64).reshape(len(steps), -1),
            chances.reshape(-1, 2),
            min(self.capacity, _STATES_BEFORE_FORECAST),
        )
        sizes = sizes.tolist()
        self._done, self.visited = len(sizes), sum(sizes)
        if not self.finished:
            for step, count in zip(steps, sizes[1:], strict=False):
                self._peaks[step.width] = max(count, self._peaks.get(step.width, 0))
            self._guard_memory(self._done)
        self._report()
        return tuple(so_far)

    @property
    def finished(self) -> bool:
        """Whether every step has been taken."""
        return self._done == len(self.plan.steps)

    @property
    def _size(self) -> int:
        return len(self._risks.inner if self._risks else self._states)

    def keep(self, chosen: np.ndarray) -> None:
        """Go on with only the `chosen` states of the layer just yielded."""
        if self._risks:
            chosen = self._risks.keep(chosen)
        if isinstance(self._states, np.ndarray):
            self._states = self._states[chosen]
        else:
            self._states = [self._states[index] for index in chosen.tolist()]

    def _successors(self, rule: Any) -> tuple[Any, Any]:
        directed, compiled = self.plan.core.directed, self._compiled()
        if not compiled:
            if not directed:
                rule = partial(frontier_states.successors, rule=rule[0], stay=rule[1])
            return _expand(self._states, rule)
        if self.packable:
            return compiled.expand(np.asarray(self._states, np.int64), rule[0], np.array(rule[1]))
        if directed:
            return compiled.expand_reachability(self._states, *rule.args)
        return compiled.expand_partitions(self._states, *rule)

    def _compiled(self) -> Any:
        """The compiled code, once Python would spend longer without it than it takes to load."""
        name = _COMPILED if self.packable else _COMPILED_ROWS
        if not self.compilable:
            return None
        if name not in sys.modules:
            _interpreted[name] += len(self._states)
            # Once the layers grow, it is worth asking what the plan expects.
            is_growing = len(self._states) > _BLOCK and not self.plan.core.directed
            expected = self.plan.cost / 10 if is_growing else 0
            if max(_interpreted[name], expected) <= _STATES_BEFORE_COMPILING:
                return None
            import_module(_COMPILED)
        return sys.modules.get(name) or import_module(name)

    def _state_bytes(self) -> float:
        """The most that a state costs while the next layer, up to twice as large, is built."""
        plan, states = self.plan, self._states
        if self.packable:
            own = 72
        elif not self.compilable:
            own = 900 + plan.slots**2
        elif not plan.core.directed:
            own = 48 + 12 * plan.slots
        else:
            own = 88 + 20 * (states.shape[1] if isinstance(states, np.ndarray) else plan.slots + 2)
        return own + 3 * self._value_bytes + (_RISK_BYTES if self._risks else 0)

    def _report(self) -> None:
        if self._progress:
            self._progress(self._done, len(self.plan.steps), self._size)

    def _guard_memory(self, done: int) -> None:
        count, steps = self._size, self.plan.steps
        width = steps[done - 1].width
        is_peak = count > self._peaks.get(width, 0)
        if is_peak:
            self._peaks[width] = count
        need: float = count
        enough = _STATES_BEFORE_FORECAST // (1 if self.compilable else 10)
        if self._forecasts and not self._risks and is_peak and count > enough:
            # A forecast has to miss the limit by far before it may stop the work.
            need = max(need, self._forecast(count, width, done) / 3)
        self._require(need)

    def _require(self, states: float) -> None:
        each = self._state_bytes()
        size = states * each + self.visited * self._kept_bytes
        if states > _MOST_STATES or size > max(self._room, each):
            risks = ", beside the shared risks" if self._risks else ""
            raise too_large(self._limit, f"the frontier holds up to {self.plan.width} nodes{risks}")

    def _forecast(self, count: int, width: int, done: int) -> float:
        """The largest layer to come, if states multiply somewhat more slowly than they have."""
        narrower, narrowest = self._peaks.get(width - 1), self._peaks.get(width - 3)
        if not narrower or not narrowest:
            return count
        growth = min(max(narrower / narrowest, 1) ** 0.4, 3)
        widest = max(step.width for step in self.plan.steps[done - 1 :])
        return count * growth ** min(widest - width, 100)


def _expand(states: list[Any], successors: Callable[[Any], tuple[Any, Any]]) -> tuple[list, Any]:
    index = {FAILED: 0, CONNECTED: 1}
    downs, ups = [], []
    for state in states:
        down, up = successors(state)
        downs.append(index.setdefault(down, len(index)))
        ups.append(index.setdefault(up, len(index)))
    return list(index)[2:], np.array([downs, ups], np.int32)


def spread(mass: Any, layer: Layer, down: Any, up: Any) -> Any:
    """Carry each state's probability to its successors, indexed as in `layer.children`.

    `mass` is an array of floats, or a list of anything that adds and multiplies.
    """
    floats = isinstance(mass, np.ndarray)
    if floats and _COMPILED in sys.modules:
        return sys.modules[_COMPILED].spread(mass, layer.children, layer.size, down, up)
    result: list[Any] = [0] * (layer.size + 2)
    failed = connected = 0
    # Summing the two outcomes block by block keeps rounding errors from piling up.
    for start in range(0, len(mass), _BLOCK):
        block = mass[start : start + _BLOCK]
        downs, ups = layer.children[:, start : start + _BLOCK].tolist()
        for weight, low, high in zip(block.tolist() if floats else block, downs, ups, strict=True):
            result[low] += weight * down
            result[high] += weight * up
        failed, connected = failed + result[0], connected + result[1]
        result[:2] = 0, 0
    result[:2] = failed, connected
    return np.array(result, float) if floats else result


def outcome(sweep: FrontierSweep, *, floats: bool) -> Part:
    """The probabilities that the core connects its terminals and that it does not."""
    if not sweep.plan.steps:
        return Part(1, 0) if sweep.plan.core.possible else Part(0, 1)
    mass: Any
    mass, failed, connected = sweep.head_start() if floats else ([1], 0, 0)
    for layer in () if sweep.finished else sweep:
        down, up = layer.part.down, layer.part.up
        if floats:
            down, up = float(down), float(up)
            mass = np.asarray(mass, float) if len(mass) > _FEW_STATES else list(map(float, mass))
        mass = spread(mass, layer, down, up)
        failed, connected, mass = failed + mass[0], connected + mass[1], mass[2:]
    return Part(connected, failed)
