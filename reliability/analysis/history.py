"""What an analysis reads: one fleet's history, as dbt reduced it."""

import datetime as dt
from dataclasses import dataclass, field

import polars as pl


@dataclass(frozen=True)
class History:
    """One fleet. Frames are sorted by `drive_id`, then by time.

    Drives known only from a life table, a log or an inventory have a life and a risk interval
    but no spells, and a life table's drives may have no dates.
    """

    fleet: str
    # The days on which the fleet reported, oldest first: date, drives, is_partial.
    days: pl.DataFrame
    # The latest day anything is known of; None for a fleet of undated lives.
    last_date: dt.date | None
    # int_lives: drive_id, the columns of drive_lifetimes, array_joined_date and is_rebuilding.
    lives: pl.DataFrame
    # int_risk_intervals: drive_id, model, first_date, last_date, entry_age_hours,
    # exit_age_hours, is_failure. A life, less the stretches in which no failure could be seen.
    risk_intervals: pl.DataFrame
    # int_life_spells: drive_id, model, first_date, last_date, first_age_hours, end_age_hours,
    # exposure_days, ends_in_failure, mean_temperature_c, and a column per counter.
    # Where hosts' tools were read, also wear_pct, spare_pct, warnings, is_ssd, interface, and
    # controller_<counter> for each counter that some controller kept.
    spells: pl.DataFrame
    afr_by_quarter: pl.DataFrame
    # The counters for which a SMART attribute stands in.
    smart_stand_ins: frozenset[str] = frozenset()
    # int_absences: drive_id, out_date, retired_date, back_date. When a drive that had not failed
    # was out of service.
    absences: pl.DataFrame | None = None
    # cohort_windows: as_of_date, model, and the fields of a `Cohort`.
    cohorts: pl.DataFrame = field(default_factory=pl.DataFrame)
    # int_cutoffs: cutoff_date, horizon_days and days_followed, in that order.
    cutoffs: pl.DataFrame = field(default_factory=pl.DataFrame)
    # int_reported_arrays: the arrays as their tools last showed them.
    arrays: pl.DataFrame | None = None
    # An inventory's spares: model, capacity_bytes, drives on the shelf, and drives ordered.
    shelf: pl.DataFrame | None = None
