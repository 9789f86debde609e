"""When two serial numbers name one drive, and two model names one model.

Each rule is a list of replacements, made in order on the upper-case text. The warehouse turns the
same lists into SQL, so a pattern must mean the same to Python and to DuckDB.
"""

import re
from functools import lru_cache

Replacements = tuple[tuple[str, str], ...]

_TIDY: Replacements = ((r"\s+", " "), (r"^ | $", ""))
_MAKERS = "WDC|WD|WESTERN DIGITAL|HGST|HITACHI|SEAGATE|TOSHIBA|SAMSUNG|INTEL|MICRON"

_SERIAL_SPELLING: Replacements = (
    *_TIDY,
    # smartd writes an underscore for anything that is no letter or digit.
    (r"[_ ]", "-"),
    (r"^WD-", ""),
    # Each half of a drive with two actuators may add its number.
    (r"^(\w{8}0000\w{8})000[01]$", r"\1"),
)
SERIAL_KEY: Replacements = (
    *_SERIAL_SPELLING,
    # A Seagate SAS drive has 8 characters on its label and 12 more in most tools. Serial numbers
    # that are merely padded with zeros go on with more of them.
    (r"^(\w{8})0000[1-9A-Z]\w{7}$", r"\1"),
)
MODEL_KEY: Replacements = (
    *_TIDY,
    (rf"^(ATA[ _]+)?(({_MAKERS})[ _]+)?", ""),
    # The part number, which tools cut at different lengths: ST16000NM001G-2KK103.
    (r"^(ST\d+[A-Z]{2}\w*?|WD\d+[A-Z]{2,4})[-_].*$", r"\1"),
    (r"[-_ ]+", " "),
)
_MASKED = re.compile(
    r"x{4}|-x+$|[*#?]{3}|redacted|removed|hidden|masked|no information|\[|<|^(.)\1*$"
    r"|^0?123456789(?:0|012|abc|abcdef)?$|^to be filled|^default string",
    re.IGNORECASE,
)


@lru_cache(maxsize=1 << 16)
def is_masked(serial_number: str) -> bool:
    """Whether it was blanked out or never set, so that it names no one drive."""
    return _MASKED.search(serial_number) is not None


@lru_cache(maxsize=1 << 16)
def serial_key(serial_number: str) -> str:
    """What all spellings of a serial number share: `WD-wcc4e123` gives `WCC4E123`."""
    return _replace(SERIAL_KEY, serial_number)


@lru_cache(maxsize=1 << 12)
def model_key(model: str) -> str:
    """A model without its maker or part number: `WDC WD40EFRX-68N32N0` gives `WD40EFRX`."""
    return _replace(MODEL_KEY, model)


def is_same_serial(one: str, other: str) -> bool:
    """Whether the keys agree, and the long forms too where both are known."""
    if one == other:
        return True
    spellings = {_replace(_SERIAL_SPELLING, one), _replace(_SERIAL_SPELLING, other)}
    key = serial_key(one)
    return key == serial_key(other) and (len(spellings) == 1 or key in spellings)


def may_be_same_model(one: str, other: str) -> bool:
    """Whether the keys agree, or one is part of the other, as when a tool cuts a name short."""
    one, other = model_key(one), model_key(other)
    return one in other or other in one


def _replace(replacements: Replacements, text: str) -> str:
    text = text.upper()
    for pattern, replacement in replacements:
        text = re.sub(pattern, replacement, text, flags=re.ASCII)
    return text
