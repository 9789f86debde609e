"""What a status or a reason says about a drive.

Calling a dying drive healthy hides a failure, so a cell is healthy only if every word in it fits:
"capacity upgrade" is, and "wrong capacity reported" is not. True is failed, False is healthy, and
None means that the words do not say.
"""

import re

from reliability.sources.tables.columns import key_of, words_of


def _words(listed: str) -> re.Pattern[str]:
    """Any of these comma-separated patterns, as whole words."""
    choices = "|".join(" ".join(choice.split()) for choice in listed.split(","))
    return re.compile(rf"\b(?:{choices})\b")


_FAILED_NAMES = """f fail failed failure failures event exact dead died death defunct broken bad
    faulty faulted fault defective ubad unconfiguredbad uncensored notcensored ausgefallen defekt
    故障"""
_SURVIVOR_NAMES = """s c rc susp suspended suspension censored censor right rightcensored running
    alive survived survivor surviving working operating operational inservice inuse active ok okay
    good healthy normal withdrawn unfailed notfailed nofailure 正常 稼働中 打ち切り"""
# As a reason, such a word tells of the repair and not of the drive that left.
_CONTROLLER_NAMES = """pass passed online onln optimal ready spare hotspare ugood unconfiguredgood
    jbod rebuild rebuilding installed deployed instock"""
_FAILED, _SURVIVING = set(_FAILED_NAMES.split()), set(_SURVIVOR_NAMES.split())
_IN_SERVICE = _SURVIVING | set(_CONTROLLER_NAMES.split())

_DEATH = _words("fail, failed, failure, dead, died, death, defunct, broken, faulted, doa, ausfall")
_FAULTS = r"""fail\w*, dead, died, defunct, broken, bad, fault\w*, defect\w*, errors?, smart,
    click\w*, crash\w*, timeouts?, sectors?, realloc\w*, unreadable, unresponsive, unhealthy, rma,
    doa, defekt, ausfall"""
_FAULT = _words(rf"{_FAULTS}, uncorrect\w*, grind\w*, \w*故障\w*")
_NOT_WORKING = _words(
    r"""(not|no longer|won ?t|(does|did)(n ?t| not)|will not)
    (healthy|ok|good|work\w*|detected|recogni[sz]ed|respond\w*|spin\w*|survive)"""
)
_DENIED_FAULT = re.compile(
    r"\b(no|not|non|never|without|didn ?t) (yet |a |an |drive |smart )?"
    rf"(?!smart\b)({_words(_FAULTS).pattern}|troubles?|problems?|issues?)( found| detected)?\b"
)
# As in "Removed for analysis (no failure)".
_ENDS_UNFAILED = re.compile(r"\b(no failure|not failed|did not fail)$")
_NEGATION = _words("no, not, non, never, without, false")
_WORKING = _words("ok, okay, good, working, running, alive, active, in (service|use), survived")
_HEALTHY_REMOVAL = _words(
    r"""upgrad\w*, upsiz\w*, retir\w*, decom\w*, migrat\w*, expan\w*, consolidat\w*, refresh\w*,
    prevent\w*, proactive\w*, precaution\w*, end of (life|lease|warranty|test|study), eol,
    life ?cycle, obsolete, old age, aged out, moved, relocat\w*, redeploy\w*, repurpos\w*, reus\w*,
    sold, surplus, nff, ntf, censored, healthy, capacity, larger, bigger, lease"""
)
_STILL_WORKING = re.compile(rf"((the|drive|disk|was|is|still|tested) )*{_WORKING.pattern}")
_NAMES_CAUSE = _words(
    r"""upgrad\w*, upsiz\w*, retir\w*, decom\w*, migration, expansion, refresh, prevent\w*, end of,
    eol, sold, repurpos\w*, still (good|working), nff, ntf, no \w+ found"""
)
# These make a healthy reason, but as a status they tell of work that is still to do.
_PLANNED = _words("planned, scheduled, routine")
# Words that add nothing: grammar, equipment, the act of replacing, and sizes and names like nas-2.
_FILLER = _words(
    r"""a, an, the, to, of, for, with, by, in, into, on, at, as, from, and, or, due, was, were, is,
    has, been, did, it, all, still, yet, part, per, drives?, disks?, hdds?, ssds?, nvme, units?,
    servers?, hosts?, nodes?, nas, systems?, arrays?, pools?, clusters?, racks?, chassis, shelf,
    enclosures?, bays?, slots?, hardware, hw, tech, technology, storage, data, fleet, site, dc,
    datacenter, center, centre, office, lab, backups?, archive, cold, cloud, spares?, stock, model,
    models, size, space, age, new, newer, old, other, another, more, higher, increased?, replac\w*,
    remov\w*, swap\w*, pulled, out, return\w*, end\w*, expir\w*, maintenance, project, program\w*,
    flash, policy, cycle, rotation, tested, wiped, erased, [gt]i?b, (?!0\b)\w*\d\w*"""
)
_TICKET = _words(
    r"""open\w*, closed?, pending, resolved, done, complete\w*, cancel\w*, shipped, sent, received,
    approved, rejected, denied, submitted, awaiting, waiting, progress, pickup, transit, hold"""
)
_ARRIVAL = _words(
    r"""(re ?)?install(ed|ation)?, insert(ed)?, add(ed)?, deploy(ed)?, purchased?, commissioned,
    (put )?in(to)? service"""
)
_REMOVAL = _words(r"remov\w*, pulled, pull, taken out, uninstall\w*")
_REPLACEMENT = _words(r"replac\w*, swap\w*")
_MOVE = _words(r"moved?, relocat\w*, redeploy\w*, migrat\w*")
AILING = "(?i)predict|warn|failing|caution|degraded"


def meaning_of_reason(text: str) -> bool | None:
    """Of the reason why a drive was taken out."""
    phrase = _phrase(text)
    if _NOT_WORKING.search(phrase):
        return True
    rest, denials = _DENIED_FAULT.subn(" ", phrase)
    if _FAULT.search(rest):
        return None if _NEGATION.search(rest) else True
    # "New drive OK" is not about the drive that left.
    is_named = denials or _HEALTHY_REMOVAL.search(rest) or _PLANNED.search(rest)
    is_healthy = is_named and _is_filler(_without(rest, _HEALTHY_REMOVAL, _PLANNED, _WORKING))
    return False if is_healthy or _STILL_WORKING.fullmatch(rest) else None


def meaning_of_note(text: str) -> bool | None:
    """A note may tell of the repair and not of its cause: "data moved to a larger drive"."""
    meaning = meaning_of_reason(text)
    return meaning if meaning or _NAMES_CAUSE.search(_phrase(text)) else None


def meaning_of_status(text: str) -> bool | None:
    """Of the state that a drive is in. Here a fault is no failure if the drive still works."""
    key = key_of(text).removeprefix("still")
    if key in _FAILED or key in _IN_SERVICE:
        return key in _FAILED
    phrase = _phrase(text)
    if re.search(AILING, key) or _says_only(phrase, _PLANNED):
        return None
    is_mixed = (_WORKING.search(phrase) or "online" in phrase) and not _NOT_WORKING.search(phrase)
    meaning = meaning_of_reason(text)
    if (
        meaning is None
        and _ENDS_UNFAILED.search(phrase)
        and not _FAULT.search(_ENDS_UNFAILED.sub("", phrase))
    ):
        return False
    return None if meaning and is_mixed and not _DEATH.match(phrase) else meaning


def is_survivor(text: str) -> bool:
    """Whether this is a life table's mark for a unit that had not failed, such as S."""
    return key_of(text).removeprefix("still") in {"0", "no", *_SURVIVING}


def hints_at_survival(text: str) -> bool:
    phrase = _phrase(text)
    return phrase.startswith("still") or bool(_WORKING.search(phrase) or _NEGATION.match(phrase))


def is_ticket_state(text: str) -> bool:
    return bool(_TICKET.search(_phrase(text)))


def is_healthy_removal(text: str) -> bool:
    phrase = _phrase(text)
    is_named = _HEALTHY_REMOVAL.search(phrase) or _PLANNED.search(phrase)
    return bool(is_named) and not is_survivor(text) and meaning_of_reason(text) is False


def kind_of_event(text: str) -> str:
    """One of arrival, death, fault, removal, replacement, retirement, stay and unknown."""
    phrase = _phrase(text)
    if phrase in ("in", "out"):
        return "arrival" if phrase == "in" else "removal"
    if _says_only(phrase, _ARRIVAL) and not _REMOVAL.search(phrase):
        return "arrival"
    if _says_only(phrase, _MOVE):
        return "stay"
    meaning = meaning_of_status(text)
    if meaning:
        return "death" if _DEATH.search(phrase) or key_of(text) in _FAILED else "fault"
    if meaning is False:
        return "retirement" if is_healthy_removal(text) else "stay"
    if _says_only(phrase, _REPLACEMENT):
        return "replacement"
    return "removal" if _says_only(phrase, _REMOVAL) else "unknown"


def _phrase(text: str) -> str:
    # A name with a number, such as nas-2, stays one word.
    return " ".join(words_of(re.sub(r"(?<=\w)[-.](?=\d)", "", text[:1000])))


def _says_only(phrase: str, meaning: re.Pattern[str]) -> bool:
    return bool(meaning.search(phrase)) and _is_filler(_without(phrase, meaning))


def _without(phrase: str, *meanings: re.Pattern[str]) -> str:
    for meaning in meanings:
        phrase = meaning.sub(" ", phrase)
    return phrase


def _is_filler(phrase: str) -> bool:
    return not _FILLER.sub("", phrase).strip()
