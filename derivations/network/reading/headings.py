"""What a column's heading, or an attribute's name, means. It means the same in every format."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

from derivations.files.header import heading
from derivations.files.units import Unit, parse_unit

PROBABILITIES = ("availability", "unavailability")
RATES = ("failure_rate", "repair_rate")
TIMES = ("mtbf", "mttr", *RATES)
QUANTITIES = (*PROBABILITIES, *TIMES)
_WITH_UNITS = (*QUANTITIES, "length")

# Each role's other names, without case or spacing.
_NAMES = {
    "availability": "reliability probability prob p",
    "unavailability": "unreliability failureprobability failureprob failprobability failprob "
    "outageprobability forcedoutagerate",
    "mtbf": "mttf meantimebetweenfailures meantimetofailure",
    "mttr": "repairtime meanrepairtime meantimetorepair",
    "failure_rate": "failrate",
    "repair_rate": "",
    "length": "distance dist",
    "risk": "risks srlg srlgs sharedrisk riskgroup sharedriskgroup sharedrisklinkgroup",
    "direction": "type edgetype linktype",
    "one_way": "isoneway directed isdirected unidirectional",
    "two_way": "istwoway undirected bidirectional isbidirectional",
    "in_service": "isinservice enabled",
    "out_of_service": "disabled",
    "internal": "",
    "external": "",
    "longitude": "lon lng long",
    "latitude": "lat",
    "x": "",
    "y": "",
    "pos": "",
}
ROLES = tuple(_NAMES)
_ROLE_OF = {name: role for role, more in _NAMES.items() for name in (heading(role), *more.split())}

_WORKS = re.compile(
    "a|r|up|ok|success|work(s|ing)?|operati(ng|onal)|surviv(al|es?)|(avail|reli)ab\\w+"
)
_FAILS = re.compile("f|q|u|fail(s|ed|ing|ure)?|down|outage|fault|broken|cut|un(avail|reli)\\w*")
_NEGATIVE = re.compile(
    r"fail|fall|down|out|fault|los[st]|break|error|damag|rupt|leak|trip|\b(un|no|per\b|off\b)"
)
_COMPLEMENT = re.compile(r"\b1(00)? *[-−–] *(?=[^\W\d])")
_FILLER = re.compile(r"\b(in|of|link|edge|node|fraction|decimal|0\W+1|0 to 1|1)\b|[\W_]")
_PHYSICAL = re.compile(
    "(k|m|g|h|kilo|mega)?(w|watts?|wh|va|var|pa|bar|v|a|hz|bps|bits|m)|psi|dbm?|atm|hp|pu|usd|eur"
)
_MULTIPLE = re.compile(
    r"(?P<cent>%|per ?cent(age)?|pct)|(?P<mille>‰)|(?P<ppm>ppm)"
    r"|[x×*]? ?(1e|10\^)[-−](?P<power>\d\d?)"
)
_KILOMETRES = {
    "km|kilomet(er|re)s?": Fraction(1),
    "m|met(er|re)s?": Fraction(1, 1000),
    "mi|miles?": Fraction("1.609344"),
    "ft|feet": Fraction("0.0003048"),
}
_STRETCH = r"(10+)? ?(km|kilomet(?:er|re)s?|miles?|mi)\b"
_PER_LENGTH = re.compile(
    rf"(/|per)[ (]*{_STRETCH} *(?=/|per|[)\] ]*$)|(?<=[/(]){_STRETCH}[ ·*.-]|[ ·*.-]{_STRETCH}"
)
# Where a unit may begin in a heading that has no brackets around it.
_UNIT = re.compile(
    r"\b(1e|10\^)|(\b\d+ ?)?([%‰/]|(?<![a-z])(per|pct|percent(age)?|ppm|thousand|million|[hdmsy]|"
    r"km|(kilo)?met(er|re)|mi|mile|ft|feet|sec|second|min|minute|hr|hour(ly)?|day|daily|wk|week|"
    r"month|yr|year(ly)?|annual|fit|fpmh)s?\b)"
)


@dataclass(frozen=True)
class Meaning:
    """A heading's role. Its numbers are to be multiplied by `scale`, which makes a length km.

    A heading with a `doubt` has words in brackets that are not understood. It is used only if it
    `is_usable` all the same, which it is not if it `is_physical`, as `P (MW)` is.
    """

    role: str
    scale: Fraction = Fraction(1)
    unit: Unit | None = None
    is_per_km: bool = False
    doubt: str = ""
    is_usable: bool = True
    is_physical: bool = False


@lru_cache(maxsize=1024)
def meaning_of(title: str) -> Meaning | None:
    """What a title such as `MTTR (h)`, `mttr_hours` or `p (fail)` stands for."""
    name, bracket = split_at_bracket(title.casefold())
    for end in range(min(len(name), 40), 0, -1):
        known = heading(name[:end])
        if role := _ROLE_OF.get(known):
            suffix = name[end:].strip()
            found = qualified(role, f"{suffix} {bracket}", is_neutral=known.startswith("p"))
            # What follows the name without brackets may be the rest of another word.
            is_letter = re.fullmatch("[^hm%]", suffix) and name[end - 1].isalpha()
            says_nothing = found == Meaning(role) and not re.search("up|ok|[a-z]{5}", suffix)
            says_nothing &= role != "length"  # whose plain unit is km
            is_other = found.doubt or says_nothing or is_letter or role not in _WITH_UNITS
            return None if suffix and is_other else found
    return None


@lru_cache(maxsize=1024)
def is_probability(title: str) -> bool:
    """Whether a title stands for an availability or an unavailability."""
    return (found := meaning_of(title)) is not None and found.role in PROBABILITIES


def meaning_as(role: str, title: str) -> Meaning:
    """A role with the unit in any title. It has a doubt unless all of that unit is understood."""
    own = meaning_of(title)
    if own and own.role == role and not own.doubt:
        return own
    text = re.sub("(?<=[a-z])(?=[A-Z])|_", " ", title[:200]).casefold()
    name = split_at_bracket(text)[0]
    words = text[unit.start() if (unit := _UNIT.search(name)) else len(name) :]
    found = qualified(role, words)
    has_unit = _UNIT.search(_MULTIPLE.sub("", words))
    if role == "availability" or (role == "unavailability" and not has_unit):
        return Meaning(role, found.scale)
    return found


def split_at_bracket(title: str) -> tuple[str, str]:
    """A title's name, and all from its first bracket on."""
    name = re.split(r"[(\[（［]", title, maxsplit=1)[0]
    return name, title[len(name) :]


def qualified(role: str, words: str, is_neutral: bool = False) -> Meaning:
    """A role as the words after its name change it. `p` is neutral: they may say of what."""
    words = words.casefold().replace("_", " ").strip()
    plain, unclear = Meaning(role), Meaning(role, doubt=words, is_usable=False)
    if role not in _WITH_UNITS or not words.strip("()[] -"):
        return plain
    if role == "length":
        return Meaning(role, km) if (km := _kilometres(_FILLER.sub("", words))) else unclear
    scale = Fraction(1)
    if match := _MULTIPLE.search(words):
        power = match["power"] or {"cent": 2, "mille": 3, "ppm": 6}[str(match.lastgroup)]
        scale, words = scale / 10 ** int(power), words.replace(match[0], " ", 1)
    words = re.sub(r"^\W*in\b", "", words)
    if role in PROBABILITIES:
        return _probability(Meaning(role, scale), words, is_neutral, replace(unclear, scale=scale))
    is_per_km = False
    if role == "failure_rate" and (match := _PER_LENGTH.search(words)):
        ((count, unit),) = re.findall(_STRETCH, match[0])
        scale /= int(count or 1) * _kilometres(unit)
        is_per_km, words = True, words.replace(match[0], "", 1)
    time = parse_unit(words)
    if time is None or time.is_rate != (role in RATES):
        return unclear
    return Meaning(role, scale, time, is_per_km)


def _kilometres(unit: str) -> Fraction:
    """How long a unit is, or 0 if it is not known."""
    return next((km for name, km in _KILOMETRES.items() if re.fullmatch(name, unit)), Fraction(0))


def _probability(plain: Meaning, words: str, is_neutral: bool, unclear: Meaning) -> Meaning:
    words, is_complement = _COMPLEMENT.subn("", words, count=1)
    word = _FILLER.sub("", words)
    times = [parse_unit(part) for part in re.split("/|per", words)]
    if word == "nines" or (is_neutral and (_PHYSICAL.fullmatch(word) or times[0])):
        return replace(unclear, is_physical=True)
    says_failure = plain.role == "unavailability"
    agrees, opposes = (_FAILS, _WORKS) if says_failure != is_complement else (_WORKS, _FAILS)
    if (word in ("", "p", "pu") and not is_complement) or agrees.fullmatch(word):
        return plain
    if opposes.fullmatch(word):
        return replace(plain, role="unavailability") if is_neutral else unclear
    if len(times) == 2 and times[0] and times[1]:  # as in minutes a year
        return replace(plain, scale=plain.scale * times[0].hours / times[1].hours)
    # "reliability (1 year)" is one all the same, but "p (link lost)" may not be.
    is_sure = not says_failure and not (is_neutral and (is_complement or _NEGATIVE.search(words)))
    return replace(plain, doubt=unclear.doubt) if is_sure else unclear
