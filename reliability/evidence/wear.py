"""How much of an SSD's rated life is used.

Any one indicator may stand still, count the wrong way or hold a filler. So each is set against the
others, and against how much the drive has been erased, written and run.
"""

import re

from reliability.evidence.notes import Note, no_evidence
from reliability.evidence.record import NVME, Values, attribute_keys, number, word

_PERCENT_USED = (f"{NVME}.percentage_used", "scsi_percentage_used_endurance_indicator")
# As arcconf, ssacli and Redfish print it.
_PERCENT_LEFT = ("usage remaining", "predictedmedialifeleftpercent")
_STATISTIC = "device_statistics.percentage used endurance indicator"
_LEADING_NUMBER = re.compile(r"\d{1,3}(?:\.\d{1,6})?")
# The most that a byte holds, and a common filler.
_FULL_BYTE = 255

# Attributes whose normalised value falls from 100 as the flash wears. smartctl gives these names
# only to models that it knows.
_LIFE_IDS = (169, 178, 201, 202, 209, 231, 233, 245, 248)
_LIFE_NAME = re.compile(
    r"life(?:time)?_(?:left|remain)|remaining_life|(?:lifetime|rated_life)_used"
)
# It calls 177 and 233 wear on any SSD, whatever they hold, so these go by maker.
_LIFE_BY_MAKER = {
    177: re.compile(r"samsung|^MZ[-7]", re.I),
    202: re.compile(r"micron|crucial|MTFD|^CT\d", re.I),
    233: re.compile(r"intel|solidigm|^SSDSC", re.I),
}
_SANDISK = re.compile(r"sandisk|\bWDS\d|\bWD (?:blue|red|green)", re.I)
_TOSHIBA = re.compile(r"toshiba|THNS", re.I)
_LITE_ON = re.compile(r"lite-?on", re.I)
# Some of these count the normalised value up. The raw value is the life left on all of them.
_LIFE_IN_RAW = re.compile(r"KINGSTON SA400", re.I)
# Phison's and Silicon Motion's controllers go by many names, but have these attributes.
_PHISON_IDS, _SILICON_MOTION_IDS = (168, 173, 218, 231), (164, 165, 166, 167, 168, 169)
_ERASE_IDS = (167, 173, 208, 244)
_AVERAGE_ERASES = re.compile(r"(?:ave|avg).*(?:erase|pe_c)")

# No flash is rated for under 200 erases, and no drive for under 1 TB: 2 million NVMe units.
_FEWEST_ERASES_A_PERCENT, _FEWEST_UNITS_A_PERCENT = 2, 20_000
# Up to here, a wrong figure calls for nothing, and a wrong clock is as likely.
_SLIGHT_WEAR = 50

KEYS = {*_PERCENT_USED, *_PERCENT_LEFT, _STATISTIC}.union(
    *(attribute_keys(each, "name", "value", "thresh") for each in (*_LIFE_IDS, *_LIFE_BY_MAKER)),
    *(attribute_keys(each, "value") for each in (*_PHISON_IDS, *_SILICON_MOTION_IDS)),
    *(attribute_keys(each, "name", "raw", "string", "thresh") for each in _ERASE_IDS),
    *(attribute_keys(each, "raw") for each in (165, 166, 169, 202, 209, 230, 231)),
)


def most_believable(values: Values, hours: int | None) -> int:
    """The wear, in percent, that the drive's writes allow, or else its hours at 1 % an hour."""
    written = number(values, f"{NVME}.data_units_written")
    most = written // _FEWEST_UNITS_A_PERCENT if written else hours
    # One less than the filler, which is believed only of a drive that is known to have worked.
    return _FULL_BYTE - 1 if most is None else min(max(most, _SLIGHT_WEAR), _FULL_BYTE)


def is_phison(values: Values) -> bool:
    return all(f"ata.{attribute}.value" in values for attribute in _PHISON_IDS)


def wear_percent(model: str, values: Values, most: int) -> tuple[int | None, list[Note]]:
    """`most` is as `most_believable` gives it."""
    for key in _PERCENT_LEFT:
        if left := _LEADING_NUMBER.match(word(values, key)):
            return max(0, int(100 - float(left[0]))), []
    erases = _average_erases(model, values)
    if erases:
        most = max(erases // _FEWEST_ERASES_A_PERCENT, _SLIGHT_WEAR)
    used = next((n for key in _PERCENT_USED if (n := number(values, key)) is not None), None)
    by_attribute = max(_attribute_wears(model, values, erases), default=None)
    # Many SSDs leave it full.
    statistic = None if values.get(_STATISTIC) == _FULL_BYTE else number(values, _STATISTIC)
    # Two indicators that agree outweigh a clock, which may have stuck.
    if by_attribute and statistic and statistic >= by_attribute - 10 and not erases:
        most = max(most, by_attribute)
    wears = (used, by_attribute, statistic)
    refused = {wear for wear in wears if wear and min(wear, _FULL_BYTE) > most}
    why = "which is too much for so little use"
    notes = [no_evidence(f"a wear of {max(refused)} %", why)] if refused else []
    used, by_attribute, statistic = (None if wear in refused else wear for wear in wears)
    if used is not None or by_attribute is None:
        known = (used, statistic, None if refused else _last_resort(model, values))
        return next((wear for wear in known if wear is not None), None), notes
    # The statistic may run wild. But only it can pass 100, and an attribute may be stuck.
    # Dell's firmware keeps the life left in 245.
    is_borne_out = erases or values.get("ata.245.value") == 100 - (statistic or 0)
    if statistic and (by_attribute == 100 or (by_attribute == 0 and is_borne_out)):
        return max(by_attribute, statistic), notes
    if statistic and statistic >= by_attribute + _SLIGHT_WEAR:
        notes = [no_evidence(f"a wear of {statistic} %", f"as its attribute says {by_attribute} %")]
    return by_attribute, notes


def _last_resort(model: str, values: Values) -> int | None:
    """Attributes that repeat the statistic, for a report without it."""
    raw, left = number(values, "ata.230.raw") or 0, number(values, "ata.173.value")
    if _SANDISK.search(model) and raw >> 32:
        # Three figures of wear, each a byte of percent and one of hundredths.
        return max(raw >> bits & 0xFF for bits in (8, 24, 40))
    if _TOSHIBA.search(model) and left and 100 < left <= 200:
        return 200 - left
    # Indilinx gives no normalised value.
    raw_left = number(values, "ata.209.raw")
    is_named = _LIFE_NAME.search(word(values, "ata.209.name"))
    return 100 - raw_left if is_named and raw_left is not None and raw_left <= 100 else None


def _attribute_wears(model: str, values: Values, erases: int | None) -> list[int]:
    wears = []
    for attribute in {*_LIFE_IDS, *_LIFE_BY_MAKER, 173}:
        left, raw, limit = (
            number(values, f"ata.{attribute}.{part}") for part in ("value", "raw", "thresh")
        )
        if left is None or not _is_life(attribute, model, values):
            continue
        if attribute == 202 and raw and raw > 100 and (100 - raw) % 256 == left:
            # Crucial's value goes on below 0, and comes round again.
            wears.append(raw)
            continue
        if raw is not None and raw <= 100 and _is_in_raw(attribute, model, values, erases):
            left, limit = raw, 0
        if left <= 100:
            # The value stops at 1, or at its threshold.
            wears.append(100 if left <= max(1, (limit or 0) % 100) else 100 - left)
    return wears


def _is_life(attribute: int, model: str, values: Values) -> bool:
    name = word(values, f"ata.{attribute}.name")
    if attribute == 173:
        return bool(_LITE_ON.search(model) and number(values, "ata.173.thresh"))
    maker = _LIFE_BY_MAKER.get(attribute)
    return bool(
        _LIFE_NAME.search(name)
        or (maker and maker.search(model) and (not name or "wear" in name))
        or (attribute == 231 and (is_phison(values) or _LIFE_IN_RAW.search(model)))
        or (attribute == 169 and _is_silicon_motion(values))
    )


def _is_in_raw(attribute: int, model: str, values: Values, erases: int | None) -> bool:
    """Whether the raw value is the life left. Where it is the life used, the value falls too."""
    if attribute == 231 and _LIFE_IN_RAW.search(model):
        return True
    if attribute not in (169, 231) or values[f"ata.{attribute}.value"] != 100:
        return False
    if (number(values, f"ata.{attribute}.raw") or 0) > 1:
        return True
    # 0 is also what a new drive shows that keeps nothing here, or the life used.
    if erases is not None:
        return erases >= 100 * _FEWEST_ERASES_A_PERCENT and not values.get("ata.231.thresh")
    return 90 <= (number(values, _STATISTIC) or 0) < _FULL_BYTE


def _is_silicon_motion(values: Values) -> bool:
    most, least, average = (number(values, f"ata.{each}.raw") or 0 for each in (165, 166, 167))
    has_all = all(f"ata.{attribute}.value" in values for attribute in _SILICON_MOTION_IDS)
    return has_all and most > 0 and least <= average <= most


def _average_erases(model: str, values: Values) -> int | None:
    """How often its blocks have been erased, on average."""
    unnamed = {
        167: _is_silicon_motion(values),
        173: is_phison(values) or _LITE_ON.search(model),
    }
    counts: list[int] = []
    for attribute in _ERASE_IDS:
        if unnamed.get(attribute) or _AVERAGE_ERASES.search(word(values, f"ata.{attribute}.name")):
            raw = number(values, f"ata.{attribute}.raw")
            # Phison packs the most and the average into 16 bits each: `153 (Average 113)`.
            shown = re.findall(r"\d{1,9}", word(values, f"ata.{attribute}.string"))
            counts += map(int, shown) if raw is None else (raw & 0xFFFF, raw >> 16 & 0xFFFF)
    return max(counts, default=None)
