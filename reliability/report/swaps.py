"""In which order to swap an array's drives, and which can be returned. For `replace`, the report
and the messages."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from reliability.rows import Row, query
from reliability.words import counted

WITH_WARRANTY = "left join marts.drive_warranties using (fleet, model, serial_number)"

_ARRAYS = """
    from marts.raid_risk
    where fleet = $1 and kind = 'array' and (
        weak_drives >= greatest(parity, 1) or is_degraded
        or status != 'ok' and risk_rank is not null
        or list_has_any(string_split(working_serial_numbers, ', '), $2::varchar[])
    )
    order by risk_rank, array_name
"""
_LISTED = """
    select serial_number from marts.drive_risk
    where fleet = $1 and (should_replace or serial_number in (select unnest($2::varchar[])))
    order by risk_rank
"""


class Plan(NamedTuple):
    array_name: str
    # Its drives to replace, riskiest first.
    serial_numbers: list[str]
    advice: str
    # Whether it matters even if none of its drives is shown.
    is_urgent: bool


def array_plans(connection: Any, fleet: str, also: Iterable[str] = ()) -> Iterator[Plan]:
    """For the arrays in which swapping needs care. `also` are drives to swap though not listed."""
    listed = [row["serial_number"] for row in query(connection, _LISTED, [fleet, list(also)])]
    places = {serial: place for place, serial in enumerate(listed)}
    for array in query(connection, _ARRAYS, [fleet, listed]):
        members = (array["working_serial_numbers"] or "").split(", ")
        serials = sorted(places.keys() & members, key=places.__getitem__)
        warning = _warning(array)
        if advice := " ".join(filter(None, [warning, _order(array, serials)])):
            name = array["array_name"]
            lead = f"Warning: array {name}" if warning else f"Array {name}:"
            yield Plan(name, serials, f"{lead} {advice}", bool(warning or array["is_degraded"]))


def _is_lost(array: Row) -> bool:
    return array["status"] != "ok" and array["risk_rank"] is not None


def _warning(array: Row) -> str | None:
    weak, parity = array["weak_drives"], array["parity"]
    if _is_lost(array):
        return "has stopped, or lacks more members than it tolerates. Pull no drive from it."
    if not weak or weak < parity:
        return None
    members = counted(weak, "sick or missing member")
    if not parity:
        return f"has {members} and no redundancy. Copy its data off before you pull a drive."
    where = " in one group" if array["parity_groups"] > 1 else ""
    copying = " If a bay is free, copy a sick drive to the new one before you pull it."
    # Of several groups, only single parity tells from the total that one has none left.
    is_bare = array["failed_drives"] >= parity and (parity == 1 or not where)
    left = f"No redundancy is left{' in a group' if where else ''}. " if is_bare else ""
    return (
        f"has {members}{where}, {'as many as' if weak == parity else 'more than'} its parity. "
        f"{left}Check its backup first.{copying if weak > array['failed_drives'] else ''}"
    )


def _order(array: Row, serials: list[str]) -> str | None:
    down = array["failed_drives"]
    if _is_lost(array) or array["parity"] == 0 or (not down and len(serials) < 2):
        return None
    missing = "the member that is down" if down == 1 else f"the {down} members that are down"
    missing += " (unless already rebuilding)"
    return in_order([missing, *serials] if down else serials)


def in_order(steps: list[str]) -> str:
    wait = (
        " Wait for each rebuild, and for any that is running, before you pull a drive."
        if steps[1:]
        else ""
    )
    return f"Replace {', then '.join(steps)}.{wait}"


def warranty_in_words(drive: Row) -> str | None:
    """Such as "can be returned until 2027-03-01". None where its warranty is unknown."""
    if not (end := drive["warranty_end_date"]):
        return None
    day = f"about {end}" if drive["is_warranty_estimated"] else str(end)
    return f"can be returned until {day}" if drive["is_under_warranty"] else "ended"
