"""How each drive got here: its risk as past runs published it, and its counters over time."""

import io
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from reliability.alerts.store import ALERTS_FORMAT, set_aside
from reliability.counters import COUNTER_NAMES
from reliability.home import Home
from reliability.warehouse.frames import read_frame

# A drive is watched from the day that it is listed or its 30-day chance reaches 1 %. Its risk is
# then kept more finely and for longer.
_WATCHED = "(should_replace or failure_probability_30d >= 0.01)"
_WATCHED_STEP, _OTHER_STEP = 1.1, 2
MOST_WATCHED_POINTS, MOST_OTHER_POINTS = 40, 3
_KEPT_AFTER_EXIT_DAYS = 365
_MOST_COUNTER_POINTS = 30

_STORED = pl.Schema(
    {
        "fleet": pl.String,
        "drive_key": pl.String,
        "as_of_date": pl.Date,
        "failure_probability_30d": pl.Float64,
        "should_replace": pl.Boolean,
    }
)

_EXTENDED = f"""
    with drives as (from keyed_drives),
    present as (
        select fleet, drive_key, as_of_date, failure_probability_30d, should_replace
        from marts.drive_risk join drives using (fleet, model, serial_number)
        where as_of_date is not null
    ),
    past as (from stored anti join present using (fleet, drive_key, as_of_date)),
    latest as (
        select
            fleet, drive_key, arg_max(failure_probability_30d, as_of_date) as was,
            arg_max(should_replace, as_of_date) as was_listed
        from past join marts.fleets using (fleet) where as_of_date < last_date
        group by fleet, drive_key
    ),
    moved as (
        select present.* from present left join latest using (fleet, drive_key)
        where was is null or should_replace != was_listed
            or greatest(was, failure_probability_30d) > least(was, failure_probability_30d)
                * case when {_WATCHED} then {_WATCHED_STEP} else {_OTHER_STEP} end
    )
    select points.* from (from past union all from moved) as points
    left join drives using (fleet, drive_key)
    left join marts.fleets using (fleet)
    where exit_reason = 'in_service' or coalesce(
        fleets.last_date - coalesce(drives.last_date, as_of_date) <= {_KEPT_AFTER_EXIT_DAYS}, true
    )
    window drive as (partition by fleet, drive_key)
    qualify row_number() over (drive order by as_of_date desc) <= case
        when bool_or({_WATCHED}) over drive then {MOST_WATCHED_POINTS} else {MOST_OTHER_POINTS}
    end
    order by all
"""

_PUBLISHED = """
    select fleet, model, serial_number, as_of_date, failure_probability_30d, should_replace
    from stored join keyed_drives using (fleet, drive_key) join marts.fleets using (fleet)
    where as_of_date <= fleets.last_date
"""

_COUNTERS = f"""
    with lives as (
        select drive_id, fleet, model, serial_number
        from intermediate.int_lives as lives join marts.fleets using (fleet)
        where (
            exit_reason = 'in_service'
            or fleets.last_date - lives.last_date <= {_KEPT_AFTER_EXIT_DAYS}
        ) and drive_id in (
            select drive_id from intermediate.int_life_spells
            where greatest({", ".join(COUNTER_NAMES)}) > 0
        )
    ),
    readings as (
        unpivot (
            select drive_id, spell_number, first_date as date, {", ".join(COUNTER_NAMES)}
            from intermediate.int_life_spells semi join lives using (drive_id)
        ) on {", ".join(COUNTER_NAMES)} into name counter value value
    ),
    steps as (
        from readings
        window series as (partition by drive_id, counter)
        qualify value is distinct from lag(value) over (series order by spell_number)
            and max(value) over series > 0
    )
    select fleet, model, serial_number, counter, date, value
    from steps join lives using (drive_id)
    qualify row_number() over (partition by drive_id, counter order by spell_number desc)
        <= {_MOST_COUNTER_POINTS}
"""


def risk_path(home: Home) -> Path:
    return home.alerts / "risk_history.parquet"


def read_risk(home: Home) -> pl.DataFrame:
    path = risk_path(home)
    if path.exists():
        try:
            return pl.read_parquet(path.read_bytes(), schema=_STORED)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            set_aside(path, str(error))
    return _STORED.to_frame()


def as_parquet(stored: pl.DataFrame) -> bytes:
    written = io.BytesIO()
    stored.write_parquet(written, metadata={"format": str(ALERTS_FORMAT)})
    return written.getvalue()


def with_present_risk(connection: DuckDBPyConnection, stored: pl.DataFrame) -> pl.DataFrame:
    """Add a point for each drive whose risk has moved. Publishing a day again replaces it."""
    return _query(connection, _EXTENDED, stored)


def risk_history(connection: DuckDBPyConnection, stored: pl.DataFrame) -> pl.DataFrame:
    return _query(connection, _PUBLISHED, stored)


def counter_history(connection: DuckDBPyConnection) -> pl.DataFrame:
    """It comes from the lake, so unlike the risk it need not be stored."""
    return read_frame(connection, _COUNTERS)


def _query(connection: DuckDBPyConnection, sql: str, stored: pl.DataFrame) -> pl.DataFrame:
    connection.register("stored", stored.to_arrow())
    try:
        return read_frame(connection, sql)
    finally:
        connection.unregister("stored")
