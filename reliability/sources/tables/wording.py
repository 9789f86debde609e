"""What a status or a reason says about a drive.

A cell is cut into the phrases listed here, and any other word is unknown. It calls a drive healthy
only if nothing in it is unknown: "capacity upgrade" does, and "wrong capacity reported" does not.
"""

import re
from functools import lru_cache

from reliability.sources.tables.columns import key_of, words_of

_DEATHS = "fail(ed|ures?)?|dead|died|death|defunct|broken|faulted|doa|ausgefallen|ausfall|故障"
_FAULTS = r"""(bad|realloc\w*|pending|uncorrectable|unreadable) (sector|block)s?|realloc\w*
    |((smart|read|write|medi(a|um)|i ?o|crc|checksum|uncorrectable) )?errors?|smart (test )?fail\w*
    |bad|fault[sy]?|defe[ck]t\w*|(click\w*|grinding)( noises?)?|(head )?crash\w*|timeouts?
    |unreadable|unresponsive|unhealthy|rma( ?e?d)?|out for repair|(dropped|kicked)( out)?
    |failed (smart|self)( test)?|(returned|replaced) under warranty|warranty (replacement|claim)"""
# The first that fits is taken.
_PHRASES = {
    "unknown": "(new|replacement) (drive|disk) (ok|good|fine)",
    "sound": rf"""(no|not|non|never|without|zero|0|did ?no?t) (yet |a |any |drive |smart )?
        ({_FAULTS}|{_DEATHS}|trouble|problems?|issues?)( found| detected)?|({_FAULTS}) 0
        |smart (status |health |test )?(ok|good|pass(ed)?|clean)|nff|ntf|healthy|censored
        |(still|tested|(drive|disk)( is| was)?) (fine|good|ok|working|running|in (service|use))""",
    "ailing": r"predict\w*( fail\w*)?|(smart )?(warning|alert)s?|failing|caution|degraded",
    "fault": rf"""{_FAULTS}|(not|no longer|won ?t|(does|did) ?n ?o?t|will not)\s
        (healthy|ok|good|work\w*|detected|recogni[sz]ed|respond\w*|spin\w*( up)?|survive)
        |no spin""",
    "death": _DEATHS,
    "retirement": r"""((smart array|raid) )?(controller )?(upgrad\w*|refresh\w*|migration)|upsiz\w*
        |retir\w*|decom\w*|expan\w*|consolidat\w*|prevent\w*|proactive\w*|precaution\w*
        |end of (life|lease|warranty|test|study)|eol|life ?cycle|obsolete|old age|aged out|sold
        |repurpos\w*|reused?|surplus|archived|disposed|scrapped|recycled|donated|given away
        |destroyed|shredded|lost stolen|stolen|withdrawn""",
    "spare": r"""(cold |shelf )?spares?|(on (the )?)?shel(f|ved)|(in )?stock|in storage|stored
        |unused|ready to deploy|deployable|available|reserved?""",
    "ordered": "ordered|on order|in transit|pending",
    "working": """ok(ay)?|good|fine|working|running|alive|active|in use|surviv(ed|or|ing)
        |正常|稼働中""",
    # As a reason, such a word tells of the repair and not of the drive that left.
    "fitted": "online|operati(ng|onal)|normal|optimal|pass(ed)?|hot ?spare|used|(in )?production",
    "arrival": r"""(re ?)?install(ed|ation)?|insert(ed)?|add(ed)?|deploy(ed)?|purchased?
        |commissioned|(put )?in(to)? service""",
    "move": r"moved?|relocat\w*|redeploy\w*|migrated?",
    "removal": r"remov\w*|pull(ed)?|taken out|uninstall\w*",
    "replacement": r"replac\w*|swap\w*",
    # These make a healthy reason, but a note or a status may mean something else by them.
    "plan": "planned|scheduled|routine|capacity|larger|bigger|lease",
    # A fault beside one of these may be denied, or another part's.
    "doubt": "no|not|non|never|without|false|controller|hba|psu|power supply|cable|backplane|fan",
    # Grammar, equipment, and sizes and names such as nas-2.
    "filler": r"""an?|the|to|of|for|with|by|in(to)?|on|at|as|from|and|or|due|was|were|is|has
        |been|it|all|still|part|per|(drive|disk|hdd|ssd|unit|server|host|node|system|array|pool|cluster
        |rack|enclosure|backup|model)s?|(bay|slot)( \d+)?|nvme|nas|chassis|hardware|hw|tech\w*
        |storage|data|fleet|site|dc|datacenter|office|lab|archive|cloud|size|space|age|new(er)?|old
        |(an)?other|more|higher|increased?|out|return\w*|end(ed)?|expir\w*|maintenance|project
        |flash|policy|cycle|rotation|tested|wiped|erased|analysis|date|undeployable|[gt]i?b
        |after|years?|months?|ebay|(?!0\b)\w*\d\w*|,""",
}
_GROUPS = "|".join(f"(?P<{meaning}>{phrases})(?= |$)" for meaning, phrases in _PHRASES.items())
_SCANNER = re.compile(re.sub(r"\n *", "", _GROUPS) + r"|\S+")
# Codes that mean something only as a whole cell.
_FAILED_CODES = {"f", "event", "exact", "ubad", "unconfiguredbad", "uncensored", "notcensored"}
_SURVIVOR_CODES = {"s", "c", "rc", "susp", "suspended", "suspension", "censor", "right"}
_SURVIVOR_CODES |= {"rightcensored", "unfailed", "打ち切り"}
_WORKING_CODES = {"onln", "ready", "ugood", "unconfiguredgood", "jbod", "rebuild", "rebuilding"}
_WORKING_CODES |= {"new", "refurbished", "recertified", *_SURVIVOR_CODES}
_WELL = {"sound", "working", "fitted", "arrival"}
_LEAVING = {"removal", "replacement"}


@lru_cache(maxsize=4096)
def meanings(text: str) -> frozenset[str]:
    # A name such as nas-2 stays one word, and counts such as 187=40 are not understood.
    text = re.sub(r"(?<=\d)[=:](?=\d)", " equals ", re.sub(r"(?<=\w)[-.](?=\d)", "", text[:1000]))
    phrase = " , ".join(" ".join(words_of(clause)) for clause in _clauses(text))
    return frozenset(found.lastgroup or "unknown" for found in _SCANNER.finditer(phrase)) - {
        "filler"
    }


def meaning_of_reason(text: str, *, is_note: bool = False) -> bool | None:
    """Whether a drive that was taken out had failed; None if the words do not say.

    A note may tell of the repair and not of its cause: "data moved to a larger drive".
    """
    found = meanings(text)
    if found & {"death", "fault", "ailing"} or key_of(text) == "smart":
        is_plain = meanings(_clauses(text)[0]) == {"death"} or "doubt" not in found
        return True if is_plain and "sound" not in found else None
    causes = {"retirement", "sound"} | (set() if is_note else {"plan", "move"})
    is_healthy = found & causes and found <= {
        *causes,
        *_LEAVING,
        "plan",
        "move",
        "spare",
        "working",
    }
    return False if is_healthy or (found == {"working"} and not is_note) else None


def state_of(text: str) -> str | None:
    """failed, retired, spare, ordered or in_service. A drive with a fault may still be working."""
    key, found = key_of(text), meanings(text)
    if key in _FAILED_CODES or meanings(_clauses(text)[0]) == {"death"}:
        return "failed"
    if key in _WORKING_CODES:
        return "in_service"
    if found & {"unknown", "doubt", "ailing"}:
        return None
    if found & {"death", "fault"}:
        return None if found & _WELL else "failed"
    if "retirement" in found or ("sound" in found and found & _LEAVING):
        return "retired"
    # Snipe-IT writes "Ready to Deploy (deployed)" for a drive that has been.
    if found & {"spare", "ordered"} and "arrival" not in found:
        return "spare" if "spare" in found else "ordered"
    return "in_service" if found & {*_WELL, "move"} and not found & {"plan", *_LEAVING} else None


def is_ailing(text: str) -> bool:
    return "ailing" in meanings(text)


def is_survivor(text: str) -> bool:
    """Whether this is a life table's mark for a unit that had not failed, such as S."""
    is_code = key_of(text) in {"0", "no", "inservice", *_SURVIVOR_CODES}
    return is_code or meanings(text) in ({"working"}, {"fitted"})


def hints_at_survival(text: str) -> bool:
    return text.lower().startswith("still") or bool(
        meanings(text) & {*_WELL, "doubt"} - {"arrival"}
    )


def kind_of_event(text: str) -> str:
    """One of arrival, death, fault, removal, replacement, retirement, stay and unknown."""
    found, state = meanings(text), state_of(text)
    if key_of(text) in ("in", "out"):
        return "arrival" if key_of(text) == "in" else "removal"
    if found - {"spare"} == {"arrival"}:
        return "arrival"
    if state == "failed":
        return "fault" if "death" not in found and "fault" in found else "death"
    if state:
        return "retirement" if state == "retired" else "stay"
    return max(found) if found and found <= _LEAVING else "unknown"


def _clauses(text: str) -> list[str]:
    return re.split(r"[,;(]| [-–] ", text)
