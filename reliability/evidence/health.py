"""What a drive says of its own health, directly or through its controller."""

import re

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
_NVME_TEMPERATURE_BIT = 0b10
_WHEN_FAILED = {f"ata.{attribute}.when_failed" for attribute in ATTRIBUTE_IDS}
_TEMPERATURES = {"ata.190.when_failed", "ata.194.when_failed"}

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
    *_WHEN_FAILED,
    *_SELF_TESTS,
    _TEST_STATUS_BYTE,
}


def has_failed_health_check(values: Values) -> bool | None:
    if (bits := number(values, _CRITICAL_WARNING)) is not None:
        # smartctl fails an NVMe drive that is merely hot, which passes when it cools.
        return bool(bits & ~_NVME_TEMPERATURE_BIT)
    has_passed = number(values, "smart_status.passed")
    return None if has_passed is None else not has_passed


def has_alert(values: Values) -> bool | None:
    answers = {_ANSWERS.get(word(values, key)) for key in _ALERT_FLAGS} - {None}
    return any(answers) if answers else None


def has_wear_alert(values: Values) -> bool:
    return _ANSWERS.get(word(values, _WEAR_FLAG), False)


def has_failed_self_test(values: Values) -> bool:
    if any(key in values for key in _SELF_TESTS):
        return any(_TEST_FAILED.search(word(values, key)) for key in _SELF_TESTS)
    return (number(values, _TEST_STATUS_BYTE) or 0) >> 4 in _TEST_FAILED_CODES


def has_failing_attribute(values: Values) -> bool:
    return bool(_failing_now(values) - _TEMPERATURES)


def is_too_hot(values: Values) -> bool:
    bits = number(values, _CRITICAL_WARNING) or 0
    return bool(bits & _NVME_TEMPERATURE_BIT or _failing_now(values) & _TEMPERATURES)


def _failing_now(values: Values) -> set[str]:
    return {key for key in values.keys() & _WHEN_FAILED if values[key] == "now"}
