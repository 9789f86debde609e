"""The cohorts and buckets that dbt built, in the shape that the fits take."""

import datetime as dt
from collections.abc import Iterator

import duckdb
import polars as pl

from reliability.analysis.buckets import FleetBuckets, ModelBuckets
from reliability.analysis.life.cohorts import cohorts_on
from reliability.counters import COUNTER_NAMES
from reliability.rows import query
from reliability.warehouse.frames import read_frame

# A drive's remaining life is read off the counts of all its sources, so its laws must be too.
_COHORTS = """
    select as_of_date, model, base_date, end_date, is_current,
        coalesce((
            select list({days_followed: days_followed, is_failure: is_failure, drives: drives}
                order by days_followed, is_failure)
            from intermediate.int_cohort_outcomes as part where {same_cohort}
        ), []) as outcomes,
        coalesce((
            select list({counter: counter, bucket_midpoint: bucket_midpoint, drives: drives,
                failures: failures} order by counter, bucket_low)
            from intermediate.int_cohort_buckets as part
            where {same_cohort} and not is_controllers_own
        ), []) as buckets
    from marts.cohort_windows as cohort where fleet = ? order by as_of_date, model
""".replace(
    "{same_cohort}",
    "part.fleet = cohort.fleet and part.as_of_date = cohort.as_of_date "
    "and part.model is not distinct from cohort.model",
)
_SPELLS = """
    select drive_id, counter, bucket_low, age_source, first_age_hours, end_age_hours,
        ends_in_failure
    from marts.spell_buckets where fleet = ? and model = ? order by drive_id, spell_number
"""


def fleets_with_drives(connection: duckdb.DuckDBPyConnection) -> list[tuple[str, dt.date | None]]:
    """Each with its latest day."""
    sql = """
        select fleet, last_date from marts.fleets
        where fleet in (select fleet from intermediate.int_lives where is_analysed) order by fleet
    """
    return connection.sql(sql).fetchall()


def read_cohorts(connection: duckdb.DuckDBPyConnection, fleet: str) -> pl.DataFrame:
    return read_frame(connection, _COHORTS, [fleet])


def read_buckets(connection: duckdb.DuckDBPyConnection) -> Iterator[FleetBuckets]:
    """Of every fleet that has a drive."""
    for fleet, today in fleets_with_drives(connection):
        cohorts = cohorts_on(read_cohorts(connection, fleet), today)
        yield FleetBuckets(fleet, cohorts, _models(connection, fleet))


def _models(connection: duckdb.DuckDBPyConnection, fleet: str) -> Iterator[ModelBuckets]:
    def rows(sql: str) -> list[dict]:
        return query(connection, sql, [fleet])

    counts = rows("from marts.status_buckets where fleet = ? order by bucket_low")
    maxima = ", ".join(f"max({name}) as {name}" for name in COUNTER_NAMES)
    highest = {
        row.pop("model"): row
        for row in rows(
            f"select model, {maxima} from intermediate.int_spell_counts "
            "where fleet = ? and is_chosen group by model"
        )
    }
    for row in rows("select distinct model from intermediate.int_lives where fleet = ? order by 1"):
        model = row["model"]
        yield ModelBuckets(
            model,
            [count for count in counts if count["model"] == model],
            read_frame(connection, _SPELLS, [fleet, model]),
            highest.get(model, {}),
        )
