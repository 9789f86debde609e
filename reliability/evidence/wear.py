"""How much of an SSD's rated life is used, and how much of its spare flash is left."""

import re

from reliability.evidence.record import NVME, Values, attribute_keys, number, word

# A drive's own alarm sounds at its threshold. This many points earlier leaves time to replace it.
SPARE_MARGIN = 5

_PERCENT_USED = (f"{NVME}.percentage_used", "scsi_percentage_used_endurance_indicator")
# As arcconf, ssacli and Redfish print it.
_PERCENT_LEFT = ("usage remaining", "predictedmedialifeleftpercent")
_STATISTIC = "device_statistics.percentage used endurance indicator"
_LEADING_NUMBER = re.compile(r"\d{1,3}(?:\.\d{1,6})?")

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
# Some of these count the normalised value up. The raw value is the life left on all of them.
_LIFE_IN_RAW = re.compile(r"KINGSTON SA400", re.I)
_SPARE_IDS = (170, 179, 232)
_SPARE_NAME = re.compile(r"avail.*space|used_rsvd_blk|reserved_block_pct")

KEYS = {
    *_PERCENT_USED,
    *_PERCENT_LEFT,
    _STATISTIC,
    f"{NVME}.available_spare",
    f"{NVME}.available_spare_threshold",
    "ata.231.raw",
    "rotation_rate",
}.union(
    *(
        attribute_keys(attribute, "name", "value", "thresh")
        for attribute in (*_LIFE_IDS, *_LIFE_BY_MAKER, *_SPARE_IDS)
    )
)


def flash_left(model: str, values: Values, has_hours: bool) -> tuple[int | None, int | None, bool]:
    """Percent of rated life used, percent of spare flash left, and whether that is too little."""
    # Some hard drives fill the SSDs' statistic with anything.
    is_hard_drive = (number(values, "rotation_rate") or 0) > 1
    # Some NVMe drives give a blank log, of zeros but for a 255 here.
    is_blank = not has_hours and number(values, f"{NVME}.percentage_used") == 255
    if is_hard_drive or is_blank:
        return None, None, False
    return _wear_percent(model, values), *_spare(values)


def _wear_percent(model: str, values: Values) -> int | None:
    for key in _PERCENT_USED:
        if (used := number(values, key)) is not None:
            return used
    for key in _PERCENT_LEFT:
        if left := _LEADING_NUMBER.match(word(values, key)):
            return max(0, int(100 - float(left[0])))
    by_attribute = _attribute_wear(model, values)
    statistic = number(values, _STATISTIC)
    # Many SSDs leave the statistic at 0 or 255, or let it run wild. But only it can pass 100.
    if statistic is None or statistic == 255:
        return by_attribute
    if by_attribute is None:
        return statistic
    return max(by_attribute, statistic) if by_attribute == 100 else by_attribute


def _attribute_wear(model: str, values: Values) -> int | None:
    for attribute in (*_LIFE_IDS, *_LIFE_BY_MAKER):
        left = number(values, f"ata.{attribute}.value")
        if left is None or not _is_life(attribute, model, word(values, f"ata.{attribute}.name")):
            continue
        if attribute == 231 and _LIFE_IN_RAW.search(model):
            left = number(values, "ata.231.raw")
        if left is not None and left <= 100:
            # The value stops at 1, or at its threshold.
            floor = max(1, number(values, f"ata.{attribute}.thresh") or 0)
            return 100 if left <= floor else 100 - left
    return None


def _is_life(attribute: int, model: str, name: str) -> bool:
    maker = _LIFE_BY_MAKER.get(attribute)
    is_makers = maker and maker.search(model) and (not name or "wear" in name)
    return bool(is_makers or _LIFE_NAME.search(name))


def _spare(values: Values) -> tuple[int | None, bool]:
    pairs = [(f"{NVME}.available_spare", f"{NVME}.available_spare_threshold")]
    # With no threshold, a drive that smartctl does not know may keep anything under these names.
    pairs += [
        (f"ata.{attribute}.value", f"ata.{attribute}.thresh")
        for attribute in _SPARE_IDS
        if _SPARE_NAME.search(word(values, f"ata.{attribute}.name"))
        and number(values, f"ata.{attribute}.thresh")
    ]
    for left_key, threshold_key in pairs:
        left, threshold = number(values, left_key), number(values, threshold_key) or 0
        if left is not None and left <= 100:
            # Some drives set the threshold at 99 or 100, so that a full reserve is close to it.
            margin = SPARE_MARGIN if threshold <= 50 else -1
            return left, threshold > 0 and left <= threshold + margin
    return None, False
