"""The present state of drives, from the tables of a working or a published warehouse."""

import datetime as dt
from collections.abc import Collection

from duckdb import DuckDBPyConnection

from reliability.alerts.memory import Damage
from reliability.names import SERIAL_KEY
from reliability.rows import Row, query
from reliability.warehouse.working import text_literal

_KEYED = """
    create or replace temp table keyed_drives as
    select
        fleet, model, serial_number, host, slot, array_name, first_date, last_date, exit_reason,
        failure_evidence, warnings, {key} as serial_key,
        case
            when count(*) over (partition by fleet, serial_key) = 1 then serial_key
            else concat(serial_number, ' ', model)
        end as drive_key
    from marts.drive_lifetimes
"""

_NOTEWORTHY = """
    with drives as (from keyed_drives where fleet = $1),
    chosen as (
        select drives.*, risk.* exclude (fleet, model, serial_number, host, slot, array_name),
            warranty_end_date, is_warranty_estimated, is_under_warranty, is_warranty_ending
        from drives left join marts.drive_risk as risk using (fleet, model, serial_number)
        left join marts.drive_warranties using (fleet, model, serial_number)
        where drive_key in (select unnest($2::varchar[]))
            or $3::date is not null
            and (
                should_replace or verdict = 'watch' and warnings is not null
                or is_warranty_ending and exit_reason = 'in_service'
                or exit_reason = 'failed' and last_date >= $3
            )
    ),
    counters as (
        select model, serial_number, list(counter) as counters, list(value) as counts
        from marts.drive_status semi join chosen using (fleet, model, serial_number)
        where value > 0 group by model, serial_number
    ),
    successors as (
        select chosen.drive_key, min(next.serial_number) as successor
        from chosen join drives as next using (host, slot)
        where chosen.exit_reason != 'in_service' and next.exit_reason = 'in_service'
            and next.first_date >= chosen.last_date and next.first_date > chosen.first_date
        group by chosen.drive_key
    )
    from chosen
    left join counters using (model, serial_number)
    left join successors using (drive_key)
    order by failure_probability_30d desc nulls last, last_date desc, drive_key
"""


def key_drives(connection: DuckDBPyConnection) -> None:
    """Make `keyed_drives`, which the other queries of this package need.

    What is stored about a drive goes by its `drive_key`. That is the serial number alone wherever
    it is unique, since another tool or a later release may spell the model differently.
    """
    key = "upper(serial_number)"
    for pattern, replacement in SERIAL_KEY:
        key = f"regexp_replace({key}, {text_literal(pattern)}, {text_literal(replacement)}, 'g')"
    connection.execute(_KEYED.format(key=key))


def read_drives(
    connection: DuckDBPyConnection,
    fleet: str,
    keys: Collection[str],
    failed_since: dt.date | None = None,
) -> list[Row]:
    """The drives with these keys. With a date, also those of which there may be news since then."""
    drives = query(connection, _NOTEWORTHY, [fleet, list(keys), failed_since])
    for drive in drives:
        counts = zip(drive.pop("counters") or [], drive.pop("counts") or [], strict=True)
        warnings = (drive["replace_rules"] or "").replace(",", " ").split()
        drive["damage"] = Damage(counters=dict(sorted(counts)), warnings=sorted(warnings))
    return drives
