"""Checking a description of the modules, and deadlines."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from derivations.errors import InputError
from derivations.files import exact

Floats = NDArray[np.float64]

_PAPER_MODULES = 3
_MOST_STAGES = 200


class Module(NamedTuple):
    """One version of the program. Its run time is Erlang: `stages` stages, mean 1/`rate`."""

    reliability: Fraction
    rate: Fraction
    stages: int


def modules(reliability: ArrayLike, rate: ArrayLike, stages: ArrayLike = 1) -> list[Module]:
    """One module for each entry of the lists. A number stands for all, and no list means three."""
    given = {"reliability": reliability, "rate": rate, "stages": stages}
    entries = {name: _exact_entries(name, value) for name, value in given.items()}
    lengths = {name: len(value) for name, value in entries.items() if isinstance(value, list)}
    if len(set(lengths.values())) > 1:
        found = " but ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"each list needs one entry for each module: {found}")
    count = next(iter(lengths.values()), _PAPER_MODULES)
    columns = [value if isinstance(value, list) else [value] * count for value in entries.values()]
    for p, speed, k in zip(*columns, strict=True):
        if not 0 <= p <= 1:
            raise InputError(f"reliability must be a probability from 0 to 1, not {float(p)}")
        if speed <= 0:
            raise InputError(f"rate must be above 0, not {float(speed)}")
        if k < 1 or k.denominator != 1:
            raise InputError(f"stages must be a whole number ≥ 1, not {float(k):g}")
    if sum(columns[2]) > _MOST_STAGES:
        raise InputError(f"there may be at most {_MOST_STAGES} modules, or stages in all")
    return [Module(p, speed, int(k)) for p, speed, k in zip(*columns, strict=True)]


def deadlines(deadline: ArrayLike) -> Floats:
    """`deadline` as an array. Infinity means no deadline."""
    try:
        array = np.asarray(deadline, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError("deadline must be a number or an array of numbers") from None
    if not (array >= 0).all():
        raise InputError(f"deadline must be at least 0, not {array[~(array >= 0)][0]}")
    return array


def _exact_entries(name: str, value: Any) -> Any:
    is_list = isinstance(value, list | tuple | range) or np.ndim(value) > 0
    try:
        entries = [exact(entry) for entry in value] if is_list else exact(np.asarray(value).item())
    except (TypeError, ValueError):
        entries = []
    if entries == []:
        raise InputError(f"{name} must be a finite number, or a list with one for each module")
    return entries
