"""The error counters of one record."""

import re

from reliability.counters import COUNTER_LABELS, COUNTERS, PACKED_COUNT_MASK
from reliability.evidence.notes import Note, no_evidence
from reliability.evidence.record import Values, attribute_keys, number, word

LARGEST_COUNT = 2**63 - 1

_SUMS = [(counter.name, keys) for counter in COUNTERS for keys in counter.sums]
_ATTRIBUTES = {c.smart_attribute: c.name for c in COUNTERS if c.smart_attribute}
_REALLOCATION_EVENTS = "ata.196.raw"
UNREPAIRED, INVALID_WORDS = "scsi_background_scan.unrepaired", "scsi_sas_phys.invalid_dword_count"
# Where a hard drive's usual count is 0, these may know better. Some are in other units.
_ALSO_COUNTED = {
    "media_errors": ("device_statistics.number of reallocated logical sectors",),
    "pending_sectors": (
        "device_statistics.number of realloc. candidate logical sectors",
        "ata_pending_defects_log.count",
        UNREPAIRED,
    ),
}
# Many of WD's drives put the attribute's normalised value there.
_BEST_SCORES = (100, 200, 253)
# A sound SAS link garbles a few words whenever it starts.
_FEWEST_INVALID_WORDS = 100
KEYS = {_REALLOCATION_EVENTS, INVALID_WORDS, *(key for _, keys in _SUMS for key in keys)}.union(
    *(attribute_keys(attribute, "raw", "string", "name", "value") for attribute in _ATTRIBUTES),
    *_ALSO_COUNTED.values(),
)

# Some SSDs use the number of an error count for traffic, for defects that they were made with, for
# errors that they corrected, or for nothing. smartctl's drive database then renames the attribute.
_OTHER_MEANING = re.compile(
    r"tot_ct|gib|host_|initial_|factory_|total_(?:read|writ)|not_in_use|bogus_|pending_ecc"
    r"|error_correction|^ecc_error_count|unknown_jmf"
)
# The same by model, for records with no names and for old copies of that database.
_NO_COUNT_ON = {
    # On Intel's 330 and 520 it is the number of sectors read since power-on.
    187: re.compile(r"SSDSC2[BC][TW]\d{3}A3", re.I),
    # On Crucial's MX500 it flips between 0 and 1 in normal use.
    197: re.compile(r"CT\d+MX500", re.I),
}
# Drives keep these in 16 bits and other things above them. Micron's SSDs use the whole field,
# and so does any SSD's 187.
_SIXTEEN_BITS = (5, 184, 187)
_MICRON = re.compile(r"micron|crucial|MTFD|\bCT\d", re.I)
# Their m4 and M500 count one retired block of flash as a multiple of this many sectors.
_SECTORS_A_BLOCK = 2048
_FILLER = re.compile(r"(..)\1{2,}")
_SHOWN_FIRST = re.compile(r"\s*(\d{1,18})(?:\s*[(/]|\s*$)")


def counts(model: str, values: Values, is_ssd: bool) -> tuple[dict[str, int], list[Note]]:
    found: dict[str, int] = {}
    notes = []

    def is_filler(name: str, key: str) -> bool:
        """One byte, over and over, is what firmware leaves in a field that it does not use."""
        raw = number(values, key) or 0
        if is_so := _FILLER.fullmatch(f"{raw:x}"):
            what = f"{raw:,} {COUNTER_LABELS[name]}"
            notes.append(no_evidence(what, f"which is the filler {raw:#x}"))
        return bool(is_so)

    for name, keys in _SUMS:
        read = (number(values, key) for key in keys if not is_filler(name, key))
        if parts := [part for part in read if part is not None]:
            found[name] = min(max(found.get(name, 0), sum(parts)), LARGEST_COUNT)
    for attribute, name in _ATTRIBUTES.items():
        if not is_filler(name, f"ata.{attribute}.raw"):
            count = _attribute_count(attribute, model, values, is_ssd or "SSD" in model)
            found |= {} if count is None else {name: count}
    for name, keys in _ALSO_COUNTED.items() if not is_ssd else ():
        if not found.get(name) and (count := max(number(values, key) or 0 for key in keys)):
            found |= {} if count >> 31 or count in _BEST_SCORES else {name: count}
    if (words := number(values, INVALID_WORDS)) is not None:
        found["link_failures"] = words if words >= _FEWEST_INVALID_WORDS else 0
    return found, notes


def packed_188(values: Values) -> int | None:
    raw = number(values, "ata.188.raw") or 0
    return raw if raw > PACKED_COUNT_MASK else None


def _attribute_count(attribute: int, model: str, values: Values, is_ssd: bool) -> int | None:
    raw = number(values, f"ata.{attribute}.raw")
    # smartctl knows how many models pack a raw value, and prints the count first: `8 (0 2)`.
    shown = _SHOWN_FIRST.match(word(values, f"ata.{attribute}.string"))
    count = int(shown[1]) if shown else raw
    if count is None or _means_something_else(attribute, model, values, count):
        return None
    if attribute == 5 and count and count % _SECTORS_A_BLOCK == 0 and _MICRON.search(model):
        return number(values, _REALLOCATION_EVENTS) or count // _SECTORS_A_BLOCK
    is_whole = _MICRON.search(model) or (is_ssd and attribute == 187)
    is_narrow = attribute == 188 or (attribute in _SIXTEEN_BITS and not is_whole)
    # A score this low shows that the upper bits are part of the count.
    is_narrow &= attribute != 5 or (number(values, "ata.5.value") or 100) > 20 or raw != count
    if is_narrow or count >> 32:
        return count & PACKED_COUNT_MASK
    # Firmware that counts down past zero leaves a number just under 2**32.
    return None if count >> 16 == PACKED_COUNT_MASK else count


def _means_something_else(attribute: int, model: str, values: Values, count: int) -> bool:
    models = _NO_COUNT_ON.get(attribute)
    # SandForce controllers keep error rates here, which they score from 120 downwards. No drive
    # with this many real errors scores itself above 100.
    score = number(values, f"ata.{attribute}.value") or 0
    is_rate = attribute in (187, 198) and 100 < score <= 120 and count > PACKED_COUNT_MASK
    is_renamed = _OTHER_MEANING.search(word(values, f"ata.{attribute}.name"))
    is_quirk = models and models.search(model) and (attribute != 197 or count <= 1)
    return bool(is_rate or is_renamed or is_quirk)
