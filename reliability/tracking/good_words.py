"""The words in which each tool says that a pool, array, volume or controller is well.

Any other word in one of these fields is a finding. Drives' states are in `evidence/states.py`.
"""

import re
from functools import lru_cache

_NO_BATTERY = "not present|not installed|absent|not supported|not applicable"
_LEARNING = r"(?:re|dis)?charging|preparing|learning.*|.*learn cycle.*|.*\((?:dis)?charging\)"
_BATTERY = (
    f"optimal|ok|operational|ready|zmm optimal|enabled|(?:zmm )?(?:{_NO_BATTERY})|{_LEARNING}"
)
_MEGARAID = r"(?:optimal|optl)(?:, (?:optimal|optl))*"

# By tool: fields, their good words, and the trouble that any other word is.
# With no trouble, `_MEANINGS` says which it is.
_GOOD: dict[str, tuple[tuple[str, str, str | None], ...]] = {
    "zpool": (
        ("(?:root )?state", "online", None),
        ("errors", "no known data errors|0", None),
        (
            "scan",
            r"(?!.* with [1-9]\d* errors|resilver .*in progress)(?:none|resilvered |"
            r"(?:error ?)?(?:scrub|resilver)(?: \(.*\))? "
            "(?:repaired|completed|finished|canceled|stopped|paused|in progress)).*",
            None,
        ),
        ("errors of groups", "0", "attention"),
        # Notices about features and speed, not about health.
        (
            "status",
            "some supported .*features are not enabled.*|the pool is formatted using .*"
            "|this pool has a compatibility list.*|one or more features are enabled on the pool .*"
            "|.*non-native block size.*",
            "attention",
        ),
    ),
    "mdadm": (
        (
            "state",
            r"(?:active|clean|active-idle|write-pending)(?: \(auto-read-only\))?"
            r"(?:, (?:checking|resyncing ?\((?:delayed|pending)\)))?",
            None,
        ),
        ("container", "", "attention"),
        ("places", "[u_]+", None),
        # A check that waits for another array's is shown as a delayed resync.
        ("action", "check|(?:resync|check)=(?:delayed|pending)", None),
    ),
    "MegaCli": (
        ("state", _MEGARAID, None),
        ("bad blocks exist", "no", None),
        ("current access policy", "read/write", None),
        ("current cache policy", "write(?:back|through).*", None),
        # Old versions leave it blank.
        ("battery state", f"{_BATTERY}|", "battery"),
        ("voltage|temperature|learn cycle status", r"ok|\d+ (?:mv|c)", "battery"),
        ("battery pack missing|battery replacement required|pack is about to .*", "no", "battery"),
        ("remaining capacity low|learn cycle timeout|i2c errors detected", "no", "battery"),
        ("no space to cache offload", "no", "battery"),
        ("issohgood", "yes", "battery"),
        ("foreign state", "none", "attention"),
    ),
    "storcli": (
        ("state", _MEGARAID, None),
        ("access", "rw|hd", None),
        ("bad blocks? exists?", "no", None),
        ("controller status", "optimal|ok", None),
        ("memory uncorrectable errors", "0", "attention"),
        ("any offline vd cache preserved|.*booted into safe mode", "no", "attention"),
        ("battery state", f"(?:{_BATTERY})(?:, (?:{_BATTERY}))*", "battery"),
        # A number whose bits are not documented. The battery's own state says more.
        ("bbu status", r"\d+|n/?a", "battery"),
        ("enclosure state", "ok", "attention"),
        ("foreign state", "none", "attention"),
        ("command status", "success|failure", None),
        # Why a command gave nothing.
        (
            "description",
            r"no \w+.* (?:found|configured).*|.*not found.*|un-?supported.*",
            "attention",
        ),
    ),
    "arcconf": (
        ("state|status of logical (?:device|drive)", r"optimal(?:\W+verify.*)?|okay|ok", None),
        ("unrecoverable media errors", "none", None),
        ("(?:failed|defunct) stripes|defunct segments", "no", None),
        ("controller status", "optimal|okay|ok", None),
        ("logical (?:devices|drives)/.*", r"\d+/0/0", "attention"),
        (
            "(?:battery|overall backup unit|supercap|non-volatile storage) status",
            _BATTERY,
            "battery",
        ),
        ("battery/capacitor.* status|backup power status", f"{_BATTERY}|fully charged", "battery"),
        ("power state", "full rpm|reduced rpm|standby|powered off|.*idle.*", "attention"),
        ("over temperature", "no", "battery"),
        ("cache status", "ok|not configured|not applicable", "cache"),
        ("write-cache (?:status|mode)", "(?:on|off|enabled|disabled|not supported)\\b.*", None),
        (
            r"temperature(?: sensor)?(?: status)?(?: \d+)?|(?:fan|power supply) \d+ status",
            r"(?:.*\()?(?:normal|optimal|ok|not (?:installed|available|supported))\)?|[\d c/f]+",
            "attention",
        ),
    ),
    "ssacli": (
        ("state|status|controller status", "ok", None),
        ("unrecoverable media errors", "none", None),
        (
            "parity initialization status",
            "initialization completed|in progress|queued",
            "attention",
        ),
        ("battery/capacitor status", _BATTERY, "battery"),
        ("cache status", "ok|not configured|not present", "cache"),
        # Free text, which counts even while the battery charges.
        ("cache status details", "(?!.*(?:error|fail)).*", "cache"),
        ("(?:enclosure|fan|temperature|(?:array )?multidomain) status", "ok", "attention"),
        ("drive authentication status", "ok|not supported", "attention"),
        ("power supply status", "redundant|not redundant|ok", "attention"),
    ),
    "Redfish": (
        ("state", "enabled", None),
        ("health", "ok", None),
        ("operation", "(?!.*rebuild).*", None),
        ("battery (?:state|health)", _BATTERY, "battery"),
        ("healthrollup", "ok", "attention"),
        ("cache health|writecachestate", "ok|protected|unprotected", "cache"),
    ),
}
# What a word that is not good means. It is searched for in "field: word", and may mean several.
_MEANINGS = {
    "stopped": r"\b(?:inactive|not started|broken|failed(?! phys| str)|faulted|unavail(?!able\b)\w*"
    r"|suspended$|offline|ofln|removed|blocked)\b|^access: b$|^status: disabled",
    "data_lost": r"^errors: (?:\d|permanent|.*(?:permission|privileges))"
    r"|(?:block|stripes|media errors).*: (?:yes|detected)",
    "degraded": r"degraded|dgrd|pdgd|suboptimal|interim|critical|warning|failed physical"
    r"|for rebuild|for recovery|segments: yes",
    "rebuilding": r"rebuild(?:ing|$)(?<!for rebuild)|(?<!for )recover(?:ing|y$|y=)"
    r"|resync|reshap|repair$|resilver .*in progress|transforming|expanding",
    "attention": r"needs? attention| with [1-9]\d* errors",
}
# The fields above that are a drive's.
OF_DRIVES = ("foreign state", "power state", "drive authentication status")
# The fields that say whether a controller has a battery, and those that a learning cycle upsets.
_HAS_BATTERY = re.compile(r"battery\S* (?:state|status)|overall backup unit status")
UPSET_BY_LEARNING = re.compile(
    r"battery state: (?:non operational|degraded.*|unknown)|remaining capacity low: yes"
    r"|voltage: low|cache status: temporarily disabled|controller status: needs? attention"
    r"|overall backup unit status: not ready"
)
# What was asked for, and what is in force.
_WRITE_POLICIES = (
    ("default cache policy", "current cache policy"),
    ("write cache(initial setting)", "cache"),
    ("defaultcache", "currentcache"),
    ("write-cache setting", "write-cache status"),
    ("write-cache setting", "write-cache mode"),
)
_WRITE_BACK = re.compile(r"write-? ?back|wb|^on\b|^enabled(?!.*through)", re.IGNORECASE)


@lru_cache(maxsize=4096)
def troubles_of(tool: str, field: str, word: str) -> tuple[str, ...]:
    for fields, good, trouble in _GOOD.get(tool, ()):
        if re.fullmatch(fields, field):
            if re.fullmatch(good, word.lower()):
                return ()
            said = f"{field}: {word.lower()}"
            meanings = tuple(name for name, words in _MEANINGS.items() if re.search(words, said))
            return (trouble,) if trouble else meanings or ("unknown_state",)
    return ()


def has_battery(states: dict[str, str]) -> bool | None:
    words = [word.lower() for field, word in states.items() if _HAS_BATTERY.fullmatch(field)]
    return not all(re.search(_NO_BATTERY, word) for word in words) if words else None


def is_learning(states: dict[str, str]) -> bool:
    """Whether a controller is testing or charging its battery, with its write cache off."""
    words = (w for field, w in states.items() if re.match("battery|supercap|overall|backup", field))
    is_said = any(re.fullmatch(_LEARNING, word.lower()) for word in words)
    return is_said or states.get("learn cycle active") == "Yes"


def unmet_write_policy(states: dict[str, str]) -> tuple[str, str] | None:
    """The fields of the policy that was asked for and of that in force, if they differ."""
    for asked, actual in _WRITE_POLICIES:
        if asked in states and actual in states:
            kinds = {bool(_WRITE_BACK.search(states[field])) for field in (asked, actual)}
            return (asked, actual) if len(kinds) > 1 else None
    return None
