"""Each model's failures, drive-days and retirements, day by day, as one day knew them."""

import numpy as np

from reliability.analysis.decisions.timeline import UNDATED, FleetOnDay, Timeline
from reliability.stats.lifedata import Floats, Ints, LifeData
from reliability.units import HOURS_PER_DAY

# A life table may claim any age. Days before these are in the totals, but not in the daily counts.
_MOST_DAYS = 20 * 365


class RateHistory:
    """The daily counts have a row for each model's code, and run back from the day."""

    def __init__(self, timeline: Timeline, known: FleetOnDay, models: int):
        self._models = models
        begun = np.flatnonzero(known.has_begun)
        drive = timeline.intervals.drive[begun]
        model, end = timeline.model[drive], known.end[begun]
        self._entry, self._exit = known.entry_age_hours[begun], known.exit_age_hours[begun]
        # These may have died at any time before, so they say nothing of a rate.
        is_found_dead = known.is_failure[begun] & timeline.is_found_dead[drive]
        self._failed = known.is_failure[begun] & ~is_found_dead
        self._rows = split_by_model(model, models)
        is_dated = end != UNDATED
        # Undated lives count as recent.
        self._days_ago = np.where(is_dated, known.day - end, 0)
        self._is_dated = is_dated

        days = (self._exit - self._entry) / HOURS_PER_DAY
        self.found_dead: Ints = np.bincount(model[is_found_dead], minlength=models)
        self.total_failures: Ints = np.bincount(model[self._failed], minlength=models)
        self.total_drive_days = np.bincount(model, days, models)

        model, ago = model[is_dated], self._days_ago[is_dated]
        began_ago = ago + days[is_dated].clip(0, _MOST_DAYS).round().astype(int)
        self._span = min(int(began_ago.max(initial=0)) + 1, _MOST_DAYS)
        has_failed = self._failed[is_dated]
        self.failures = self._by_day(model[has_failed], ago[has_failed])
        self.drive_days = (self._by_day(model, ago) - self._by_day(model, began_ago)).cumsum(axis=1)
        retired = np.flatnonzero(known.is_retired & (known.last_watched != UNDATED))
        self.retirements = self._by_day(
            timeline.model[retired], known.day - known.last_watched[retired]
        )

    def lives(self, code: int) -> LifeData:
        rows = self._rows[code]
        return LifeData(self._exit[rows], self._failed[rows], entry=self._entry[rows])

    def discounted_lives(self, code: int, recent_days: int, older_failures: float) -> LifeData:
        """The lives, with all time before the recent days worth at most so many failures."""
        lives, rows = self.lives(code), self._rows[code]
        is_recent = self._days_ago[rows] < recent_days
        is_older_failure = lives.failed & ~is_recent
        if is_older_failure.sum() <= older_failures:
            return lives
        # The age at which each life entered the recent days.
        turn = lives.time - HOURS_PER_DAY * (recent_days - self._days_ago[rows])
        turn = np.where(self._is_dated[rows], turn.clip(lives.entry, lives.time), lives.entry)
        is_older = (turn > lives.entry) | ~is_recent
        weights = [older_failures / is_older_failure.sum(), 1]
        return LifeData(
            np.concatenate([turn[is_older], lives.time[is_recent]]),
            np.concatenate([is_older_failure[is_older], lives.failed[is_recent]]),
            np.repeat(weights, [is_older.sum(), is_recent.sum()]),
            np.concatenate([lives.entry[is_older], turn[is_recent]]),
        )

    def _by_day(self, model: Ints, days_ago: Ints) -> Floats:
        width = self._span + 1
        cells = model * width + days_ago.clip(0, self._span)
        counts = np.bincount(cells, minlength=self._models * width)
        return counts.reshape(self._models, width)[:, :-1].astype(np.float64)


def split_by_model(codes: Ints, models: int) -> list[Ints]:
    """The positions that hold each code."""
    order = np.argsort(codes.astype(np.min_scalar_type(models)), kind="stable")
    return np.split(order, np.bincount(codes, minlength=models).cumsum())[:models]
