"""Hiwatashi's cohort: the drives in service on a base date, followed through a window.

The published tables and the backtests both choose their cohorts here. Days count from 1970.
"""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, final

import numpy as np
import polars as pl

from reliability.analysis.life.models import with_first_dates
from reliability.stats.lifedata import Flags, Floats, Ints, LifeData
from reliability.stats.nonparametric import kaplan_meier

# As long as Hiwatashi followed his. Over years, one day's drives stop standing for the model.
WINDOW_DAYS = 277
# Thirty failures fix a rate to within about 40 %, and fill enough buckets for a line.
INFORMATIVE_FAILURES = 30
# A model has left when no more than this share of its drives is still watched.
_REMNANT_SHARE = 0.1
# A drive that was read this recently is still watched, even on a monthly schedule.
_RECENT_DAYS = 31
_EPOCH = dt.date(1970, 1, 1)


class Service(NamedTuple):
    """When each drive was watched. `drive` is whatever number the caller knows it by."""

    drive: Ints
    first_day: Ints
    last_day: Ints
    is_failure: Flags
    is_read: Flags

    def take(self, rows: Ints | Flags | slice) -> "Service":
        return Service._make(column[rows] for column in self)


def service_of(lives: pl.DataFrame, spells: pl.DataFrame) -> Service:
    """Of the lives that have dates, by `drive_id`."""
    dated = (
        with_first_dates(lives)
        .select("drive_id", "first_date", "last_date", "is_failure")
        .drop_nulls()
    )
    drive, first, last = (column.cast(pl.Int64).to_numpy() for column in dated.get_columns()[:3])
    is_read = np.isin(drive, spells["drive_id"].to_numpy())
    return Service(drive, first, last, dated["is_failure"].to_numpy().astype(bool), is_read)


@final
@dataclass(frozen=True)
class Cohort:
    base_day: int
    end_day: int
    # False for a model that has left, whose window closed before its record did.
    is_latest: bool
    # As they stood when the window closed.
    members: Service

    @property
    def base_date(self) -> dt.date:
        return _EPOCH + dt.timedelta(days=self.base_day)

    @property
    def end_date(self) -> dt.date:
        return _EPOCH + dt.timedelta(days=self.end_day)

    @property
    def elapsed_days(self) -> int:
        return self.end_day - self.base_day

    @property
    def drives(self) -> int:
        return len(self.members.drive)

    @cached_property
    def failures(self) -> int:
        return int(np.count_nonzero(self.members.is_failure))

    @cached_property
    def points(self) -> tuple[Floats, Floats]:
        """For each day with a failure: days since the base date, and Kaplan-Meier survival."""
        outcomes = np.bincount(
            2 * (self.members.last_day - self.base_day) + self.members.is_failure
        )
        days, failed = np.divmod(np.flatnonzero(outcomes), 2)
        # Counting from the day before keeps a failure on the base date itself off age 0.
        curve = kaplan_meier(LifeData(days + 1, failed, outcomes[outcomes > 0]))
        on_paper = (curve.age > 1) & (curve.survival > 0)
        return curve.age[on_paper] - 1, curve.survival[on_paper]


def follow_cohort(
    service: Service, today: dt.date | None, base_date: dt.date | None
) -> Cohort | None:
    """From `base_date` if there is one, and otherwise through the latest window that tells."""
    if today is None or not len(service.drive):
        return None
    # Where there are readings they set the dates: install dates come before any watching.
    timed = service.is_read if service.is_read.any() else slice(None)
    first_day, last_day = int(service.first_day[timed].min()), int(service.last_day[timed].max())
    if base_date is not None:
        return _cohort(service, max(first_day, (base_date - _EPOCH).days), last_day, is_latest=True)

    latest = max(first_day, last_day - WINDOW_DAYS)
    if latest > first_day and _has_left(service, (today - _EPOCH).days):
        base_day = _last_informative_base(service, first_day, latest)
        if base_day < latest:
            return _cohort(service, base_day, base_day + WINDOW_DAYS, is_latest=False)
    return _cohort(service, latest, last_day, is_latest=True)


def _cohort(service: Service, base_day: int, end_day: int, *, is_latest: bool) -> Cohort:
    is_member = (service.first_day <= base_day) & (base_day <= service.last_day)
    members = service.take(np.flatnonzero(is_member))
    if not is_latest:
        members = members._replace(
            last_day=np.minimum(members.last_day, end_day),
            is_failure=members.is_failure & (members.last_day <= end_day),
        )
    return Cohort(base_day, end_day, is_latest, members)


def is_recent(day: Ints | int, today: int) -> Flags:
    return np.greater_equal(day, today - _RECENT_DAYS)


def _has_left(service: Service, today: int) -> bool:
    is_watched = is_recent(service.last_day, today) & ~service.is_failure
    return bool(is_watched.mean() <= _REMNANT_SHARE)


def _last_informative_base(service: Service, earliest: int, latest: int) -> int:
    """The latest base day whose cohort has enough failures, or else as many as any has."""
    first, last = service.first_day[service.is_failure], service.last_day[service.is_failure]
    days = np.arange(earliest, latest + 1)
    # A failure belongs to the cohorts of the days from `joins` to its own.
    joins = np.maximum(first, last - WINDOW_DAYS)
    failures = np.searchsorted(np.sort(joins), days, "right") - np.searchsorted(np.sort(last), days)
    return int(days[failures >= min(INFORMATIVE_FAILURES, failures.max())][-1])
