"""The measures of a chain: what each needs, how it is named and typeset, and what it follows.

To add one, give it a row here. Then teach it to `definitions`, which serves numbers and formulas
alike, or to the two solvers over time.

A measure has a *part* for each cause, and for each of several rewards. Numbers are nested, as in
`values["cause"]["fire"]`. Where results stand in one flat dict, the *key* is "cause[fire]".
"""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from derivations.errors import InputError, unknown_name

if TYPE_CHECKING:
    from derivations.markov.chain import Chain


@dataclass(frozen=True)
class Measure:
    """A measure's `name` in results, its `title` in words, and its `symbol` in LaTeX."""

    name: str
    title: str
    symbol: str
    _: KW_ONLY
    # What it counts.
    of: Literal["down", "causes", "rewards"] = "down"
    # Whether it needs a time; whether it is summed up to that time, and then divided by it.
    over_time: bool = False
    summed: bool = False
    averaged: bool = False
    # Whether it ends at the first down state, so that no move out of one has a say in it.
    until_failure: bool = False
    # Of a probability: the measure with which it sums to 1, and whether it is that of down.
    complement: str | None = None
    down: bool = False
    # The power of time in its unit, if a reward has none.
    time_power: int = 0
    # Whether the solvers find its square.
    squared: bool = False
    # A measure whose formula is no harder. If that one is too large, so is this.
    follows: str | None = None
    # The name of its cause or reward, and whether that stands in its key.
    part: str = ""
    is_nested: bool = False

    @property
    def key(self) -> str:
        """Its name in a flat dict."""
        return f"{self.name}[{self.part}]" if self.is_nested else self.name

    @property
    def is_long_run(self) -> bool:
        """Whether it is a mean over all time."""
        return not self.over_time and not self.until_failure


# fmt: off
_BASIC = (
    Measure("availability", "availability", "A", complement="unavailability"),
    Measure("unavailability", "unavailability", "U",
            complement="availability", down=True, follows="availability"),
    Measure("mttf", "mean time to failure", r"\mathrm{MTTF}", until_failure=True, time_power=1),
    Measure("mttf_std", "deviation of the time to failure", r"\sigma_\mathrm{TTF}",
            until_failure=True, time_power=1, squared=True, follows="mttf"),
    Measure("point_availability", "point availability", "A(t)",
            over_time=True, complement="point_unavailability", follows="availability"),
    Measure("point_unavailability", "point unavailability", "U(t)",
            over_time=True, complement="point_availability", down=True, follows="availability"),
    Measure("reliability", "reliability", "R(t)",
            over_time=True, until_failure=True, complement="unreliability", follows="mttf"),
    Measure("unreliability", "unreliability", "F(t)", over_time=True, until_failure=True,
            complement="reliability", down=True, follows="reliability"),
)
_FURTHER = (
    Measure("failure_frequency", "failure frequency", r"\nu", time_power=-1,
            follows="availability"),
    Measure("mean_up_time", "mean up time", r"\mathrm{MUT}", time_power=1,
            follows="failure_frequency"),
    Measure("mean_down_time", "mean down time", r"\mathrm{MDT}", time_power=1,
            follows="failure_frequency"),
    Measure("cause", "probability of the cause", "C", of="causes", until_failure=True,
            follows="mttf"),
    Measure("reward_rate", "long-run reward", r"\bar{r}", of="rewards", follows="availability"),
    Measure("reward_to_failure", "reward until failure", r"Y(\mathrm{TTF})", of="rewards",
            until_failure=True, time_power=1, follows="mttf"),
    Measure("interval_availability", "interval availability", r"\bar{A}(t)",
            over_time=True, summed=True, averaged=True, complement="interval_unavailability",
            follows="point_availability"),
    Measure("interval_unavailability", "interval unavailability", r"\bar{U}(t)",
            over_time=True, summed=True, averaged=True, complement="interval_availability",
            down=True, follows="point_availability"),
    Measure("cause_by_time", "probability of the cause so far", "C(t)", of="causes",
            over_time=True, until_failure=True, follows="reliability"),
    Measure("reward_at_time", "reward per unit of time", "r(t)", of="rewards", over_time=True,
            follows="reward_rate"),
    Measure("reward_by_time", "reward so far", "Y(t)", of="rewards", over_time=True, summed=True,
            time_power=1, follows="reward_at_time"),
)
# fmt: on

MEASURES = {m.name: m for m in sorted(_BASIC + _FURTHER, key=lambda m: m.over_time)}
# The basic measures, which every chain has.
STEADY = tuple(measure.name for measure in _BASIC if not measure.over_time)
OVER_TIME = tuple(measure.name for measure in _BASIC if measure.over_time)

_NEEDS = {"rewards": "a reward (--reward, or rewards=)", "causes": "causes (--causes, or causes=)"}


def measure_named(key: str, among: Iterable[str] = MEASURES) -> Measure:
    """The measure with that key, whose name must be `among` some; or an InputError."""
    name, bracket, part = str(key).partition("[")
    if name.casefold() == "mtbf":
        raise InputError(
            f"unknown measure {name!r}. Did you mean 'mttf', from the start to the first failure, "
            "or 'mean_up_time', from a repair to the next failure in the long run? With the "
            "repair in it, the mean time between failures is 1/failure_frequency"
        )
    if name not in (names := list(among)) or (bracket and not part.endswith("]")):
        raise unknown_name("measure", str(key), names)
    return replace(MEASURES[name], part=part[:-1], is_nested=True) if bracket else MEASURES[name]


def measures_of(chain: "Chain", asked: Iterable[str] | None, timed: bool) -> list[Measure]:
    """The parts of the measures that are `asked` for; by default, of all that the chain has."""
    if asked is None:
        asked = [m.name for m in MEASURES.values() if _has(chain, m) and (timed or not m.over_time)]
    found: list[Measure] = []
    for measure in map(measure_named, [asked] if isinstance(asked, str) else asked):
        if measure.over_time and not timed:
            raise InputError(f"{measure.name} needs a time (--time, or time=)")
        found += _parts(chain, measure)
    return sorted(dict.fromkeys(found), key=lambda measure: list(MEASURES).index(measure.name))


def measures_at(chain: "Chain", asked: Iterable[str] | None, time: Any) -> list[Measure]:
    """The same, but without a `time`, those that need one are passed over and not refused."""
    return [m for m in measures_of(chain, asked, True) if time is not None or not m.over_time]


def nested(flat: Mapping[str, Any]) -> dict[str, Any]:
    """A dict by key as a dict by name, in which parts share a dict."""
    found: dict[str, Any] = {}
    for key, value in flat.items():
        if (measure := measure_named(key)).is_nested:
            found.setdefault(measure.name, {})[measure.part] = value
        else:
            found[key] = value
    return found


def _has(chain: "Chain", measure: Measure) -> bool:
    """With a reward and nothing down, failure is not in question."""
    if chain.rewards and not chain.down and (measure.of == "down" or measure.until_failure):
        return False
    return measure.of == "down" or bool(getattr(chain, measure.of))


def _parts(chain: "Chain", measure: Measure) -> list[Measure]:
    parts = [] if measure.of == "down" else list(getattr(chain, measure.of))
    if measure.of != "down" and not parts:
        raise InputError(f"{measure.name} needs {_NEEDS[measure.of]}")
    if measure.is_nested and measure.part not in parts:
        raise unknown_name(f"part of {measure.name}", measure.part, parts)
    is_nested = measure.of == "causes" or len(parts) > 1
    chosen = [measure.part] if measure.is_nested else parts
    return [replace(measure, part=part, is_nested=is_nested) for part in chosen] or [measure]
