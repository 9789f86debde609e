"""What dbt built, in the shape that the analyses take."""

import datetime as dt

import duckdb
import polars as pl

from reliability.analysis.history import History
from reliability.counters import COUNTER_NAMES
from reliability.pipeline.buckets import fleets_with_drives, read_cohorts
from reliability.warehouse import catalog
from reliability.warehouse.frames import read_frame

_IS_ANALYSED = "drive_id in (select drive_id from intermediate.int_lives where is_analysed)"
_SHELF = """
    select
        model, capacity_bytes,
        count(*) filter (is_on_shelf) as drives, count(*) filter (is_on_order) as ordered
    from intermediate.int_drive_records
    where fleet = ? and (is_on_shelf or is_on_order) group by all order by all
"""


def read_histories(connection: duckdb.DuckDBPyConnection) -> dict[str, History]:
    """Of every fleet that has a drive."""
    fleets = fleets_with_drives(connection)
    return {fleet: _history(connection, fleet, last_date) for fleet, last_date in fleets}


def _history(
    connection: duckdb.DuckDBPyConnection, fleet: str, last_date: dt.date | None
) -> History:
    def rows(table: str, columns: str, order: str, condition: str = "true") -> pl.DataFrame:
        sql = f"select {columns} from {table} where fleet = ? and {condition} order by {order}"
        return read_frame(connection, sql, [fleet])

    life_columns = [column.name for column in catalog.dbt_tables()["drive_lifetimes"].columns]
    life_columns += ["array_joined_date", "is_rebuilding", "is_end_estimated", "install_date"]
    spell_columns = (
        "drive_id, model, first_date, last_date, first_age_hours, end_age_hours, exposure_days, "
        f"ends_in_failure, mean_temperature_c, {', '.join(COUNTER_NAMES)}"
    )
    # Drives that were never read have negative ids, and spells that only mark their dates.
    is_read = "drive_id > 0"
    details = rows("intermediate.int_life_spells", "distinct host_detail", "all", is_read)
    if has_hosts := details["host_detail"].is_not_null().any():
        spell_columns += ", host_detail"
    spells = rows("intermediate.int_life_spells", spell_columns, "drive_id, spell_number", is_read)
    stand_ins = rows("intermediate.int_smart_stand_ins", "counter", "counter")
    return History(
        fleet=fleet,
        last_date=last_date,
        days=rows("intermediate.int_fleet_days", "date, drives, is_partial", "date"),
        lives=rows(
            "intermediate.int_lives",
            ", ".join(["drive_id", *life_columns]),
            "drive_id",
            "is_analysed",
        ),
        risk_intervals=rows(
            "intermediate.int_risk_intervals", "* exclude (fleet)", "drive_id, first_date"
        ),
        spells=_with_host_details(spells) if has_hosts else spells,
        afr_by_quarter=rows("marts.afr_by_quarter", "*", "all"),
        smart_stand_ins=frozenset(stand_ins["counter"]),
        absences=rows(
            "intermediate.int_absences", "* exclude (fleet)", "drive_id, out_date", _IS_ANALYSED
        ),
        arrays=rows("intermediate.int_reported_arrays", "* exclude (fleet)", "array_name"),
        shelf=read_frame(connection, _SHELF, [fleet]),
        cohorts=read_cohorts(connection, fleet),
        cutoffs=rows("intermediate.int_cutoffs", "* exclude (fleet)", "all"),
    )


def _with_host_details(spells: pl.DataFrame) -> pl.DataFrame:
    own_counts = {f"controller_{name}": pl.Int64 for name in COUNTER_NAMES}
    fields = {"wear_pct": pl.Int64, "spare_pct": pl.Int64, "warnings": pl.String, **own_counts}
    fields |= {"notes": pl.String, "is_ssd": pl.Boolean, "interface": pl.String}
    detail = pl.col("host_detail").str.json_decode(pl.Struct(fields))
    spells = spells.with_columns(detail).unnest("host_detail")
    return spells.drop(name for name in own_counts if spells[name].null_count() == spells.height)
