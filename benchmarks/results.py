"""Whether two homes hold the same results.

These are the results that pass through every step that is tuned for speed: reading, spells, lives
and buckets. Forecasts and risks differ between releases on purpose, and are left out.
"""

from pathlib import Path

import duckdb
import polars as pl
from polars.testing import assert_frame_equal

from benchmarks.measure import require
from reliability.counters import COUNTER_NAMES, SMART_COLUMNS
from reliability.entries import LOCATION_COLUMNS
from reliability.home import Home
from reliability.warehouse import lake, lake_index

_QUERIES = {
    "lives": "select fleet, model, serial_number, first_date, last_date, drive_days, "
    "entry_age_hours, exit_age_hours, is_failure, exit_reason from marts.drive_lifetimes",
    "counters": "select fleet, model, serial_number, counter, value from marts.drive_status",
    "failure rates": "select fleet, model, quarter, drives, drive_days, failures, afr_pct "
    "from marts.afr_by_quarter",
    "buckets": "select fleet, model, counter, method, bucket_low, drive_days, failures "
    "from marts.status_buckets",
    "Weibull fits": "select fleet, model, failures, censored, shape from marts.lifetime_fits "
    "where distribution = 'weibull' and method = 'truncated'",
}
_READING = ["date", "serial_number", "model", "is_failure", "power_on_hours", *COUNTER_NAMES]
# Each kept column, under Backblaze's name and under ours.
_COLUMNS = {
    **{name: name for name in ("serial_number", "model", "capacity_bytes", *LOCATION_COLUMNS)},
    **SMART_COLUMNS,
    "date::date": "date",
    "failure": "is_failure::bigint",
    "smart_188_raw": "coalesce(packed_smart_188, aborted_commands)",
}
# The fits stop within this of their optimum.
_TOLERANCE = 1e-4


def differing_tables(first: Home, second: Home) -> list[str]:
    def is_same(sql: str) -> bool:
        try:
            assert_frame_equal(_select(first, sql), _select(second, sql), rel_tol=_TOLERANCE)
        except AssertionError:
            return False
        return True

    return [name for name, sql in _QUERIES.items() if not is_same(sql)]


def differing_days(first: Home, second: Home) -> list[str]:
    """Of the lakes' readings and rejected rows, in whatever order they come."""
    one, other = _days(first), _days(second)
    return sorted(day for day in one.keys() | other.keys() if one.get(day) != other.get(day))


def require_same_rows(home: Home, folder: Path, peer: str) -> None:
    """That a peer's Parquet files have every kept value of every row of the lake."""

    def fingerprint(root: Path, columns: list[str]) -> object:
        sql = f"select count(*), sum(hash({', '.join(columns)})) from read_parquet(?)"
        return duckdb.execute(sql, [list(map(str, root.rglob("*.parquet")))]).fetchall()

    ours = fingerprint(home.lake, list(_COLUMNS.values()))
    require(fingerprint(folder, list(_COLUMNS)) == ours, f"{peer} read other values.")


def _select(home: Home, sql: str) -> pl.DataFrame:
    with duckdb.connect(str(home.warehouse), read_only=True) as warehouse:
        return warehouse.sql(f"{sql} order by all").pl()


def _days(home: Home) -> dict[str, object]:
    def contents(file: lake_index.LakeFile) -> object:
        rows = lake.read_rows(file.path)
        known = [name for name in _READING if name in rows and rows[name].count()]
        rejected = lake_index.rejected_path(file.path)
        lines = lake.read_rows(rejected).select("line", "text").rows() if rejected.exists() else []
        return known, rows.select(known).hash_rows().sum(), lines

    return {file.day: contents(file) for file in lake_index.list_files(home) if file.day}
