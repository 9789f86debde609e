"""What is news about an array, a host, a model or a whole fleet. See docs/alerts.md."""

import datetime as dt
from collections.abc import Container, Iterator, Sequence

from reliability.alerts.changes import Change, change
from reliability.alerts.drives import QUIET_DAYS
from reliability.alerts.memory import FleetMemory, ToldArray
from reliability.report.formats import chance
from reliability.rows import Row
from reliability.units import LONGEST_SILENCE_DAYS
from reliability.words import counted

_RISKIER_FACTOR = 10
# A rise to less than this 30-day chance of losing data is nothing to act on.
_LEAST_LOSS_PROBABILITY = 1e-4
# A host must work this long before the same fault is news again.
_HOST_QUIET_DAYS = 7


def array_changes(
    memory: FleetMemory, arrays: Sequence[Row], told_of: Container[str]
) -> Iterator[Change]:
    """`arrays` are rows of `raid_risk`. Brings `memory` up to date as it goes.

    The members that an array in `told_of` lacks are a finding's news.
    """
    assert memory.last_date is not None
    day, earlier = memory.last_date, memory.arrays
    memory.arrays = {}
    for array in arrays:
        name, failed = array["array_name"], array["failed_drives"]
        told = memory.arrays[name] = earlier.get(name) or ToldArray(date=day)
        if failed is None:
            # Its members are unknown, which its status says.
            continue
        if failed > told.failed_drives and name not in told_of:
            reason = (
                f"{counted(failed, 'member')} of {array['drives']} down. {loss_in_words(array)}"
            )
            action = "Replace what failed, and check that the array rebuilds."
            yield change("array_degraded", _describe(array), array, reason, action)
        elif told.failed_drives and not failed and name not in told_of:
            yield change("array_restored", _describe(array), array, "It has all its members.")
        told.failed_drives = failed
        if not failed and (found := _rise(array, told, day)):
            yield found


def _rise(array: Row, told: ToldArray, day: dt.date) -> Change | None:
    """A rise is measured on the independent chance, which is what earlier releases remembered."""
    now, before = array["loss_probability_30d"], told.probability
    if now is None:
        return None
    is_high = array["loss_probability_30d_correlated"] >= _LEAST_LOSS_PROBABILITY
    if before is not None and now >= _RISKIER_FACTOR * before and is_high:
        told.probability, told.date = now, day
        reason = f"{loss_in_words(array)} The second figure was {chance(before)}."
        action = f"Replace its riskiest member, {array['riskiest_serial_number']}, first."
        return change("array_riskier", _describe(array), array, reason, action)
    # The mark rises only when told, so that a slow climb is caught too. It falls only after a
    # quiet spell, so that a chance that swings is told once.
    if before is None or (now < before and (day - told.date).days > QUIET_DAYS):
        told.probability, told.date = now, day
    return None


def loss_in_words(array: Row) -> str:
    if array["loss_probability_30d"] is None:
        return f"{array['status'][:1].upper()}{array['status'][1:].rstrip('.')}."
    return (
        "Its chance of losing data within 30 days is "
        f"{chance(array['loss_probability_30d_correlated'])}, "
        f"or {chance(array['loss_probability_30d'])} if its drives fail independently."
    )


def _describe(array: Row) -> str:
    name, host = array["array_name"], array["host"]
    return f"{name} in {host}" if host and host not in name else name


def alarm_changes(
    memory: FleetMemory, blind_spots: Sequence[Row], rate_alarms: Sequence[Row]
) -> Iterator[Change]:
    """Of the rows of `host_status` and `rate_alarms` that raise an alarm, those that are new."""
    assert memory.last_date is not None
    day, standing = memory.last_date, {}
    for host in blind_spots:
        kind = "host_silent" if host["status"] == "silent" else "host_unreadable"
        found = change(kind, host["host"], host, host["detail"], host["cure"])
        standing[f"host {host['status']} {host['host']}"] = found
    for model in rate_alarms:
        action = "Check its spares with `drive-reliability order`, and look for a shared cause."
        found = change("model_rate_jumped", model["model"], model, model["reason"], action)
        standing[f"model {model['model']}"] = found
    yield from (found for key, found in standing.items() if key not in memory.alarms)
    memory.alarms = {
        key: last_day
        for key, last_day in (memory.alarms | dict.fromkeys(standing, day)).items()
        if (day - last_day).days <= (_HOST_QUIET_DAYS if key.startswith("host") else QUIET_DAYS)
    }


def has_gone_silent(memory: FleetMemory, today: dt.date) -> bool:
    """When every host stops, the data's own calendar stops too, so only the clock can tell."""
    return memory.is_live and not _is_current(memory, today)


def fleet_changes(memory: FleetMemory, fleet: Row, today: dt.date) -> Iterator[Change]:
    if has_gone_silent(memory, today):
        reason = f"Its latest reading is of {memory.last_date}, so no drive is being watched."
        action = "Check the collectors, and that their files reach the inbox."
        yield change("fleet_silent", fleet["fleet"], fleet, reason, action)
    is_collected = bool(fleet["days_loaded"]) and not fleet["is_simulated"]
    memory.is_live = is_collected and _is_current(memory, today)


def _is_current(memory: FleetMemory, today: dt.date) -> bool:
    return memory.last_date is not None and (today - memory.last_date).days <= LONGEST_SILENCE_DAYS
