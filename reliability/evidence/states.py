"""What a tool's word for a drive's state means."""

import re
from enum import StrEnum
from functools import lru_cache


class State(StrEnum):
    ONLINE = "online"
    SPARE = "spare"
    # In the host and in no array.
    UNUSED = "unused"
    # The target of a rebuild or a copyback.
    REBUILDING = "rebuilding"
    # Still in use, but the tool distrusts it.
    FAILING = "failing"
    FAILED = "failed"
    # Out of service, which may be an operator's doing or pass in a day.
    OFFLINE = "offline"
    MISSING = "missing"
    UNKNOWN = "unknown"

    @property
    def is_out(self) -> bool:
        return self in _OUT


_OUT = frozenset((State.FAILED, State.OFFLINE, State.MISSING))

# The first match decides, so that of two words, as in StorCLI2's `Conf/Failed` or mdadm's
# `faulty spare`, the worse one counts.
_WORDS = {
    State.FAILED: "failed|defunct|dead|faulted|faulty|critical",
    State.MISSING: "missing|msng|removed|unavail|absent",
    State.OFFLINE: "offline|offln|ubad|ubunsp|bad|unusbl|unusable|unavailableoffline|disabled"
    "|inconsistent",
    # A shielded drive is one that a MegaRAID is testing after errors.
    State.FAILING: r"predictive|degraded|warning|\w*shld|\w*shield\w*|\w*dgrd",
    State.REBUILDING: r"rbld|rebuild\w*|resilver\w*|cpybck|copy ?back|copying|replace|replacement",
    State.SPARE: "ghs|dhs|spare|hotspare|standbyspare|avail",
    State.UNUSED: r"ugood|ugunsp|uconf\w*|unconfigured|unassigned|ready|standby\w*|foreign"
    r"|eras\w+|\w*sntze?|sanitiz\w+|unsupported|split",
    State.ONLINE: "onln|online|conf|jbod|raw|ok|optimal|good|active|sync|journal|inuse|enabled"
    "|present|various|expanding|transforming|starting|updating|intest|quiesced",
}
_PATTERNS = {state: re.compile(rf"\b(?:{words})\b", re.I) for state, words in _WORDS.items()}

# What tools print beside a good word, and which changes nothing.
_ASIDES = (
    r"spun|up|down|global|dedicated|pooled|hot|drive|auto|active|for|pass|through|hba|mode|good"
    r"|set-\w|write-?mostly|failfast|in|progress|complete|queued|\d+[a-z]?"
)
_KNOWN = re.compile(rf"\b(?:{'|'.join(_WORDS.values())}|{_ASIDES})\b", re.I)
_GOOD = (State.ONLINE, State.SPARE, State.UNUSED)


@lru_cache(maxsize=1024)
def state_of(word: str | None) -> State:
    matches = (state for state, pattern in _PATTERNS.items() if pattern.search(word or ""))
    state = next(matches, State.UNKNOWN)
    # One good word does not vouch for the others, as in `Conf/Locked` or `Not Ready`.
    is_doubtful = state in _GOOD and any(map(str.isalpha, _KNOWN.sub("", word or "")))
    return State.UNKNOWN if is_doubtful else state
