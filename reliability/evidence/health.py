"""What a drive says of its own health, directly or through its controller."""

import re

from reliability.evidence import temperature
from reliability.evidence.notes import Note, no_evidence
from reliability.evidence.record import ATTRIBUTE_IDS, NVME, Values, number, word

# As storcli, MegaCli, arcconf (two ways) and Redfish pass on a drive's prediction of failure.
_ALERT_FLAGS = (
    "s.m.a.r.t alert flagged by drive",
    "drive has flagged a s.m.a.r.t alert",
    "s.m.a.r.t.",
    "pfa",
    "failurepredicted",
)
_WEAR_FLAG = "ssd smart trip wearout"
_ANSWERS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}

_CRITICAL_WARNING = f"{NVME}.critical_warning"
# What each of its bits means, but that of temperature.
_NVME_SPARE_BIT = 0x01
_NVME_CAUSES = {
    _NVME_SPARE_BIT: "its spare flash is below its threshold",
    0x04: "its reliability is degraded",
    0x08: "it has become read-only",
    0x10: "its backup of volatile memory has failed",
    0x20: "its persistent memory has become read-only",
}
SAS_CAUSE = "smart_status.scsi.ie_string"
_SAS_WARNING = re.compile(r"^warning(?!.*(?:self.test|medium error))|\(false\)")
_SAS_CODES = ("smart_status.scsi.asc", "smart_status.scsi.ascq")
_WHEN_FAILED = {f"ata.{attribute}.when_failed" for attribute in ATTRIBUTE_IDS} - set(
    temperature.ATTRIBUTES
)

# A short test that passes does not read the sector at which a long one failed.
_SELF_TESTS = ("self_test.status", "self_test.long.status")
_TEST_FAILED = re.compile(r"fail|fatal|damage|unknown error")
_TEST_STATUS_BYTE = "ata_smart_data.self_test.status.value"
# ATA's codes for a failed test, in the upper half of that byte.
_TEST_FAILED_CODES = range(3, 9)

KEYS = {
    *_ALERT_FLAGS,
    _WEAR_FLAG,
    "smart_status.passed",
    _CRITICAL_WARNING,
    SAS_CAUSE,
    *_SAS_CODES,
    *_SELF_TESTS,
    _TEST_STATUS_BYTE,
}


def has_failed_health_check(values: Values) -> bool | None:
    if (bits := number(values, _CRITICAL_WARNING)) is not None:
        # smartctl fails an NVMe drive that is merely hot, which passes when it cools.
        return bool(_nvme_faults(values, bits))
    has_passed = number(values, "smart_status.passed")
    return None if has_passed is None else not (has_passed or _is_mere_warning(values))


def _is_mere_warning(values: Values) -> bool:
    """smartctl fails a SAS drive for these too, though they are of its surroundings or a test."""
    return bool(_SAS_WARNING.search(word(values, SAS_CAUSE)))


def has_alert(values: Values) -> bool | None:
    answers = {_ANSWERS.get(word(values, key)) for key in _ALERT_FLAGS} - {None}
    return any(answers) if answers else None


def has_wear_alert(values: Values) -> bool:
    return _ANSWERS.get(word(values, _WEAR_FLAG), False)


def has_failed_self_test(values: Values) -> bool:
    if any(key in values for key in _SELF_TESTS):
        return any(_TEST_FAILED.search(word(values, key)) for key in _SELF_TESTS)
    return (number(values, _TEST_STATUS_BYTE) or 0) >> 4 in _TEST_FAILED_CODES


def stated_cause(values: Values) -> str:
    """Why the drive says that it has failed its check, as its maker will ask on a return."""
    if bits := number(values, _CRITICAL_WARNING):
        faults = _nvme_faults(values, bits)
        causes = " and ".join(cause for bit, cause in _NVME_CAUSES.items() if faults & bit)
        return f"Its critical warning is {bits:#04x}{': ' if causes else ''}{causes}."
    if SAS_CAUSE not in values:
        return ""
    asc, ascq = (number(values, key) for key in _SAS_CODES)
    codes = "" if asc is None or ascq is None else f" [asc={asc:x}, ascq={ascq:x}]"
    return f"It gives the cause as {values[SAS_CAUSE]}{codes}."


def lesser_results(values: Values) -> list[Note]:
    """Results of the health check that are neither a pass nor a failure."""
    if _is_mere_warning(values):
        code = "too_hot" if "temperature" in word(values, SAS_CAUSE) else "sas_warning"
        return [Note(code, f"Its health check gives a warning. {stated_cause(values)}")]
    result = values.get("smart_status.passed")
    text = f"The result of its health check is {result}."
    return [Note("unknown_state", text)] if isinstance(result, str) else []


def _nvme_faults(values: Values, bits: int) -> int:
    """A spare that is below an impossible threshold is no fault."""
    is_impossible = (number(values, f"{NVME}.available_spare_threshold") or 0) > 100
    return bits & ~temperature.NVME_TEMPERATURE_BIT & ~(_NVME_SPARE_BIT * is_impossible)


def failing_attributes(values: Values) -> list[Note]:
    notes, failing = [], []
    for key in sorted(key for key in _WHEN_FAILED.intersection(values) if values[key]):
        attribute = key.removesuffix("when_failed")
        name, value, limit = (values.get(attribute + part) for part in ("name", "value", "thresh"))
        called = f"attribute {attribute[4:-1]}" + (f" ({name})" if name else "")
        if values[key] != "now":
            notes.append(Note("", f"SMART {called} has failed in the past."))
        elif value == limit == 100:
            notes.append(
                no_evidence(f"the failure of {called}", "whose threshold is its best value")
            )
        elif value is None or limit is None:
            failing.append(called)
        else:
            failing.append(f"{called} at {value}, against a threshold of {limit}")
    if failing:
        notes.insert(0, Note("attribute_failing", f"Failing now: SMART {'; '.join(failing)}."))
    return notes
