"""The project's own SQL for cohorts and buckets, run on a history that a test put together.

dbt would take ten seconds over each of them. tests/flow runs the same models through dbt.
"""

from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import duckdb
import jinja2
import polars as pl
import yaml

from reliability import bundled
from reliability.counters import COUNTER_NAMES
from reliability.pipeline.buckets import read_cohorts
from reliability.warehouse.dbt import write_settings

_MODELS = (
    *("int_cutoffs", "int_spell_counts", "int_watched_drives", "cohort_windows"),
    *("int_cohort_members", "int_cohort_outcomes", "int_cohort_buckets"),
    *("spell_buckets", "status_buckets"),
)
_VIEWS = ("int_spell_counts", "int_cohort_members", "spell_buckets", "status_buckets")


def _relation(name):
    return f"{'intermediate' if name.startswith('int_') else 'marts'}.{name}"


@cache
def _statements(variables):
    project = bundled.DBT_PROJECT
    known = yaml.safe_load((project / "dbt_project.yml").read_text())["vars"] | dict(variables)
    macros = "".join((project / f"macros/{name}.sql").read_text() for name in ("buckets", "spells"))
    jinja = jinja2.Environment()
    jinja.globals |= {"ref": _relation, "var": known.get, "config": lambda **_: ""}
    jinja.globals["source"] = "{}.{}".format
    statements = []
    for name in _MODELS:
        (path,) = project.glob(f"models/**/{name}.sql")
        sql = jinja.from_string(macros + path.read_text()).render()
        kind = "view" if name in _VIEWS else "table"
        statements.append(f"create {kind} {_relation(name)} as {sql}")
    return statements


def _sources(history):
    lives, spells = history.lives, history.spells
    lives = lives.with_columns(
        *(
            pl.lit(value).alias(name)
            for name, value in {"drive_days": 1, "age_source": "install_date"}.items()
            if name not in lives
        ),
        is_analysed=True,
        is_end_estimated=False,
        days_before=0,
        days_after=0,
        has_readings=pl.col("drive_id").is_in(spells["drive_id"].implode()),
    )
    own = [name for name in spells.columns if name.startswith("controller_")]
    untimed = {"end_age_hours": 0.0, "exposure_days": 0, "ends_in_failure": False}
    spells = (
        spells.drop("model", strict=False)
        .with_columns(
            *(pl.lit(value).alias(name) for name, value in untimed.items() if name not in spells),
            pl.col(COUNTER_NAMES).cast(pl.Int64),
            spell_number=pl.int_range(pl.len()),
            gap_days=(
                pl.col("first_date").shift(-1).over("drive_id") - pl.col("last_date")
            ).dt.total_days(),
            host_detail=pl.struct(own).struct.json_encode() if own else pl.lit(None, pl.String),
        )
        .join(lives.select("drive_id", "model", "age_source"), on="drive_id")
    )
    last_date = pl.select(last_date=pl.lit(history.last_date, pl.Date), drives=lives.height)
    return {
        "int_lives": lives,
        "int_life_spells": spells,
        "int_fleets": last_date,
        "fleets": last_date,
        "int_fleet_days": history.days,
        "int_smart_stand_ins": pl.DataFrame(schema={"counter": pl.String}),
    }


@contextmanager
def built(history, settings, **variables):
    """A working database that holds this one fleet."""
    with duckdb.connect(config={"threads": 1}) as connection:
        connection.execute("create schema lake; create schema intermediate; create schema marts")
        write_settings(connection, settings)
        for name, rows in _sources(history).items():
            connection.register("frame", rows.with_columns(fleet=pl.lit(history.fleet)).to_arrow())
            connection.execute(f"create table {_relation(name)} as from frame")
        for statement in _statements(tuple(variables.items())):
            connection.execute(statement)
        yield connection


def with_cohorts(history, connection):
    cutoffs = connection.sql("select * exclude (fleet) from intermediate.int_cutoffs order by all")
    return replace(history, cohorts=read_cohorts(connection, history.fleet), cutoffs=cutoffs.pl())


def bucketed(history, settings, **variables):
    with built(history, settings, **variables) as connection:
        return with_cohorts(history, connection)
