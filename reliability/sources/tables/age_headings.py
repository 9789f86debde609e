"""Headings that put a word for age beside a moment of life, as in "Hours at install"."""

from collections.abc import Sequence


def _words(listed: str) -> frozenset[str]:
    return frozenset(listed.split())


AGE = _words("age time times hours hrs h hr poh days weeks months years cycles")
WELL = _words("good ok working healthy passed pass alive")
_CHECK, _FOUND = _words("inspection inspected check checked"), _words("found detected discovered")
# An age under such a heading is that at which a failure was found, not that at which it happened.
INSPECTION = _CHECK | _FOUND
_FILLER = _words("""at when of in on the to power powered operating service drive disk unit total so
    as seen known was""")
_START = _words("""install installed installation start entry initial first purchase purchased
    deployment deployed bought arrival""")
_END = _words("failure failed fail death end final exit last")
_REMOVAL = _words("removal removed replacement replaced pulled swap swapped")
_SURVIVAL = _words("""current now today far date suspension suspended censored censoring censor
    right survivor survivors still running""")
_EARLIER = _words("last previous prior prev")


def field_of_age(words: Sequence[str], with_unit: Sequence[str]) -> str | None:
    """The field, if the heading holds nothing but such words."""
    moment = set(words) - AGE - _FILLER
    if moment & _EARLIER and moment & WELL and moment <= _EARLIER | WELL | _CHECK | {"date"}:
        return "failed_after"
    if AGE.isdisjoint(with_unit) or not moment:
        return None
    if moment <= _EARLIER | _CHECK and moment & _CHECK:
        return "failed_after" if moment & _EARLIER else "time"
    if moment <= _START:
        return "entry"
    if moment <= _SURVIVAL and (moment != {"date"} or "to" in words):
        return "survivor_time"
    is_since_start = moment & {"since", "from"} and moment - {"since", "from"} <= _START | {"new"}
    # "Replacement time" is how long the job took.
    is_at_removal = moment <= _REMOVAL | _END and {"at", "when", "age"} & set(words)
    return "time" if is_since_start or is_at_removal or moment <= _END | _FOUND | {"dead"} else None
