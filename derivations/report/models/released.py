"""Three calls that users' copies of `11_your_system` make, in terms of those for any model."""

from typing import Any

from derivations.model.answer import Answer
from derivations.report.models import answer
from derivations.systems import System


def show_formulas(system: System, values: Any, summary: Answer, asked: Any, timed: bool) -> None:
    """Those that need no time, with their leading terms; or else those in t."""
    if timed:
        answer.show_formulas_over_time(system, values, summary, asked)
    else:
        answer.show_steady_formulas(summary, asked)


def show_values(system: System, summary: Answer) -> None:
    """All values, and then the notes."""
    answer.show_values(summary, system)


def show_results(system: System, summary: Answer) -> None:
    """A table of the values, as a paper would print them."""
    answer.show_results(system, summary)
