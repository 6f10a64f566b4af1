"""Warnings of the columns that were not used, and yet look as if they bore on the answer."""

import re
from difflib import get_close_matches

from derivations.files.header import heading
from derivations.network.reading.columns import Columns, either_way, how_to_choose
from derivations.network.reading.headings import TIMES
from derivations.network.reading.switches import OFF, how_to_switch

_PROBABILITY_NAMES = ("availability", "reliability", "probability")
_PROBABILITY = re.compile(
    "avail|reliab|probab|uptime|downtime|fail(?!over)|outage|^(rel|sla|for|pout|ploss)$"
)
# A role, and what is found in the headings that may stand for it.
_TIMES = {
    "failure_rate": "(fail|fault|out|hazard).*(rate|freq|per)|^(lambda|λ|fit|afr)$",
    "repair_rate": "repairrate|^(mu|μ)$",
    "mtbf": "mtbf|mttf",
    "mttr": "mttr|repair|restor|^mdt$",
}
# A role, what is found in its headings, and a value that would change the answer.
_SWITCHES = (
    ("in_service", "status|^state$|service|active|operational|lifecycle|condition", OFF),
    ("in_service", "construction$|^(is)?(planned|retired|abandoned|decommissioned)$", "1|t.*|y.*"),
    ("in_service", "^(is|normally)?(open|closed)$", ".+"),
    ("in_service", "switch|breaker|valve$", "n[co]|(normally)?(open|closed)|off"),
    (
        "direction",
        "direct(ion|ed)|^dir$|oneway|twoway|^arrows?$|checkvalve|nonreturn|simplex",
        ".+",
    ),
)
_RISK = re.compile("srlg|srg|risk|^duct|^shared|conduit|trench|corridor|common(cause|mode)|^ccf")
# These leave no doubt, whatever their column is called.
_IDLE = re.compile("(?i)out.of.service|under.construction|abandoned|decommissioned|retired|planned")


def warn_of_unused(columns: Columns, lacks_probabilities: bool) -> None:
    """Warn of each such column, with the option that would use it."""
    if columns.kind == "node":
        for title in columns.of("risk"):
            columns.ignore(title, ", since only links can share a risk")
    unused = columns.unused()[:200]
    risks = [t for t in unused if _RISK.search(heading(t[:100])) and any(columns.cells(t))]
    for title in unused:
        advice = _as_switch(columns, title)
        if not advice and title in risks and columns.kind == "link":
            together = ";".join([*columns.of("risk"), *risks])
            advice = f"if it names shared risks, pass {how_to_choose('risk', together)}"
        if not advice and lacks_probabilities:
            advice = _as_quantity(columns, title)
        if advice:
            columns.ignore(title, f"; {advice}")


def _holds(columns: Columns, title: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, heading(str(value))) for _, value in columns.cells(title))


def _as_switch(columns: Columns, title: str) -> str | None:
    name, is_link = heading(title[:100]), columns.kind == "link"
    for role, headings, values in _SWITCHES if is_link else _SWITCHES[:2]:
        if re.search(headings, name) and _holds(columns, title, values):
            return how_to_switch(columns, role, title)
    cells = (record.attributes.get(title) for record in columns.records)
    if any(isinstance(cell, str) and _IDLE.fullmatch(cell) for cell in cells):
        return how_to_switch(columns, "in_service", title)
    is_count = re.fullmatch("(num(ber)?(of)?|n)?(parallel|circuits|count)|multiplicity", name)
    if is_link and is_count and _holds(columns, title, r"(?!1(\.0)?$)[\d.]+"):
        return "each of several parallel links needs an entry of its own"
    if re.search("units?$", name) and columns.of(*TIMES) and not re.search("speed|length", name):
        return "the unit of a time or rate goes in its heading, as in 'MTTR (h)', or in its cell"
    return None


def _as_quantity(columns: Columns, title: str) -> str | None:
    name = heading(title[:100])
    for role, headings in _TIMES.items():
        if re.search(headings, name):
            return f"if it is the {role}, pass {how_to_choose(role, title)}"
    if (
        re.fullmatch(r"[qQ]|column \d+", title)  # the second in a list without a header
        or (
            name in ("weight", "value", "label", "a", "r", "u")
            and columns.could_be_probabilities(title)
        )
        or _PROBABILITY.search(name)
        or (len(name) > 2 and any(known.startswith(name) for known in _PROBABILITY_NAMES))
        or get_close_matches(name[:40], _PROBABILITY_NAMES, cutoff=0.8)
    ):
        return either_way(title, columns.kind)
    return None
