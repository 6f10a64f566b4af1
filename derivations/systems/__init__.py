"""Availability and time to failure of a system of components, as formulas and as numbers.

A `Component` is a row of like *units*, which fail and are repaired at constant rates. A `Rule` on
the numbers of working units says when the `System` is up. Rows that share a *crew* of repairers
form a *group*, and groups are independent. `solve` gives the measures that a chain has, as numbers,
`summarise` adds formulas, and `importance` says what to improve.
"""

from derivations.systems.components import Component
from derivations.systems.importances import Importance, importance
from derivations.systems.numeric import solve
from derivations.systems.rule_parser import parse_rule
from derivations.systems.rules import Rule
from derivations.systems.summary import summarise
from derivations.systems.system import System, read_system

__all__ = [
    "Component",
    "Importance",
    "Rule",
    "System",
    "importance",
    "parse_rule",
    "read_system",
    "solve",
    "summarise",
]
