"""What a paper states, set against what was computed."""

from typing import Any

from derivations.report.checks import require_verdict
from derivations.report.output import as_html, emit
from derivations.report.tables import table

_FIELDS = ("source", "statement", "status", "evidence")

# Keyed, so that a cell run twice replaces its claim.
_claims: dict[tuple[str, str], dict[str, str]] = {}


def claim(source: str, statement: str, *, holds: Any, evidence: str, assuming: str = "") -> None:
    """Record what the paper states at `source`. The status follows from the comparison `holds`.

    `holds=None` means that our copy allows no comparison, and `evidence` then says why.
    `assuming` states an assumption of ours on which the comparison rests.
    """
    if holds is None:
        status = "unverifiable"
    elif assuming:
        status = "reconstructed"
        verdict = "Holds" if require_verdict(holds) else "Does not hold"
        evidence = f"{verdict}, assuming {assuming}. {evidence}"
    else:
        status = "reproduced" if require_verdict(holds) else "corrected"
    entry = dict(zip(_FIELDS, (source, statement, status, evidence), strict=True))
    _claims[source, statement] = entry
    line = f"{source}: {statement} {evidence}"
    markup = f"<b>{status.capitalize()}</b>, {as_html(source)}: <i>{as_html(statement)}</i>"
    emit(
        {"text/html": f"<p>{markup} {as_html(evidence)}</p>", "text/plain": f"{status}, {line}"},
        {"kind": "claim", **entry},
    )


def claims() -> None:
    """Show the table of all claims so far."""
    header = ["Source", "The text states", "Status", "Evidence"]
    table("claims", header, [[entry[field] for field in _FIELDS] for entry in _claims.values()])
