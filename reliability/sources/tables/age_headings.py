"""Headings that put a word for age beside a moment of life, as in "Hours at install"."""

from collections.abc import Sequence

_AGE = {"age", "time", "times", "hours", "hrs", "poh", "days", "weeks", "months", "years", "cycles"}
_AGE |= {"h", "hr"}
_FILLER = {"at", "when", "of", "in", "on", "the", "to", "power", "powered", "operating", "service"}
_FILLER |= {"drive", "disk", "unit", "total", "so", "as", "seen", "known", "was"}
_START = {"install", "installed", "installation", "start", "entry", "initial", "first", "purchase"}
_START |= {"purchased", "deployment", "deployed", "bought", "arrival"}
_END = {"failure", "failed", "fail", "death", "end", "final", "exit", "last"}
_REMOVAL = {"removal", "removed", "replacement", "replaced", "pulled", "swap", "swapped"}
_SURVIVAL = {"current", "now", "today", "far", "date", "suspension", "suspended", "censored"}
_SURVIVAL |= {"censoring", "censor", "right", "survivor", "survivors", "still", "running"}
_EARLIER = {"last", "previous", "prior", "prev"}
_WELL = {"good", "ok", "working", "healthy", "passed", "pass", "alive"}
_CHECK = {"inspection", "inspected", "check", "checked"}
_FOUND = {"found", "detected", "discovered"}


def field_of_age(words: Sequence[str], with_unit: Sequence[str]) -> str | None:
    """The field, if the heading holds nothing but such words."""
    has_age = not _AGE.isdisjoint(with_unit)
    moment = set(words) - _AGE - _FILLER
    if moment & _EARLIER and moment & _WELL and moment <= _EARLIER | _WELL | _CHECK | {"date"}:
        return "failed_after"
    if not has_age or not moment:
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


def tells_of_inspection(words: Sequence[str]) -> bool:
    """Whether an age is that at which a failure was found, and not that at which it happened."""
    return not (_CHECK | _FOUND).isdisjoint(words)


def tells_of_health(words: Sequence[str]) -> bool:
    return not _WELL.isdisjoint(words)


def names_an_age(words: Sequence[str]) -> bool:
    return not _AGE.isdisjoint(words)
