"""What has been found of a system."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from derivations.markov.leading_terms import LEADING
from derivations.model.answer import Summary

if TYPE_CHECKING:
    from derivations.model.readable import Readable

_LONGEST_PART = 400  # characters


@dataclass(repr=False)
class SystemSummary(Summary):
    """A `Summary` whose readable formulas are in the availabilities of its groups.

    Attributes
    ----------
    structured : dict
        The readable formulas that are in such letters, or in letters for the table's numbers. If a
        group has no formula, its letters are not explained, and `formulas` lacks that measure.
    """

    structured: dict[str, "Readable"] = field(default_factory=dict)

    def readable(self, name: str) -> "Readable":
        """See `Summary.readable`."""
        return self.structured.get(name) or super().readable(name)

    def for_reading(self) -> tuple[dict[str, Any], dict[str, "Readable"], list[str]]:
        """See `Summary.for_reading`. A long part does not hide the structure that it belongs to."""
        from derivations.model.readable import is_vast

        parts = {k: x for form in self.structured.values() for k, x in form.where.items()}
        long = {k for k, x in parts.items() if is_vast(x) or len(str(x)) > _LONGEST_PART}
        forms = {
            name: replace(form, where={k: x for k, x in form.where.items() if k not in long})
            for name, form in self.structured.items()
        }
        written = self.formulas | {name: form.expression for name, form in forms.items()}
        order = (key + ending for ending in ("", LEADING) for key in self.values)
        written = {name: written[name] for name in order if name in written}
        view = replace(self, formulas=written, structured=forms)
        values, shown, notes = Summary.for_reading(view)
        used = (x for form in shown.values() for x in form.expression.free_symbols)
        if hidden := sorted(map(str, long.intersection(used))):
            notes.append(
                f"too long to print, but to be had in Python or --json: {', '.join(hidden)}"
            )
        return values, shown, notes
