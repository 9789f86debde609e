"""Each model's failures, drive-days and retirements, day by day, as one day knew them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reliability.analysis.decisions.pools import SSD_NAME
from reliability.analysis.decisions.timeline import UNDATED, FleetOnDay, Timeline
from reliability.names import model_key
from reliability.reference.model_priors import PriorRate, prior_rates
from reliability.reference.models import ModelRecords
from reliability.stats.drifting_rate import DriftingRates, count_bursts_once, follow_rates
from reliability.stats.lifedata import Flags, Floats, Ints, LifeData
from reliability.units import HOURS_PER_DAY

# A life table may claim any age. Days before these are in the totals, but not in the daily counts.
_MOST_DAYS = 20 * 365


@dataclass(frozen=True)
class FollowedRates:
    """By model's code."""

    priors: list[PriorRate]
    rates: DriftingRates
    # As `count_bursts_once` gives them.
    events: Floats
    is_burst: Flags


class RateHistory:
    """The daily counts have a row for each model's code, and run back from the day."""

    def __init__(self, timeline: Timeline, known: FleetOnDay, models: int):
        self._models, spells = models, timeline.history.spells
        has_kinds = "is_ssd" in spells.columns
        self._read_as_ssd = set(spells.filter("is_ssd")["model"].unique()) if has_kinds else set()
        begun = np.flatnonzero(known.has_begun)
        drive = timeline.intervals.drive[begun]
        model, end = timeline.model[drive], known.end[begun]
        self._entry, self._exit = known.entry_age_hours[begun], known.exit_age_hours[begun]
        # These may have died at any time before, so they say nothing of a rate.
        is_found_dead = known.is_failure[begun] & timeline.is_found_dead[drive]
        self._failed = known.is_failure[begun] & ~is_found_dead
        self._rows = split_by_model(model, models)
        is_dated = end != UNDATED

        days = (self._exit - self._entry) / HOURS_PER_DAY
        self.found_dead: Ints = np.bincount(model[is_found_dead], minlength=models)
        self.total_failures: Ints = np.bincount(model[self._failed], minlength=models)
        self.total_drive_days = np.bincount(model, days, models)
        # Before the daily counts begin.
        counted = np.where(is_dated, _MOST_DAYS - (known.day - end), 0).clip(0, days)
        self._undated_days = np.bincount(model, days - counted, models)

        model, ago = model[is_dated], known.day - end[is_dated]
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

    def follow(
        self,
        names: Sequence[str],
        records: ModelRecords,
        assumed_afr_pct: float | None,
        days_ago: Sequence[int] | Ints = (0,),
    ) -> FollowedRates:
        """The models' rates on these days. The priors are as the earliest of the days knew them."""

        ssds = self._read_as_ssd | {name for name in names if SSD_NAME.search(model_key(name))}

        def priors_after(
            failures: Floats, days: Floats | Ints
        ) -> tuple[list[PriorRate], Floats, Floats]:
            seen = dict(zip(names, zip(failures.tolist(), days.tolist(), strict=True), strict=True))
            # How hard drives fare at a site says nothing of its SSDs.
            found: dict[str, PriorRate] = {}
            for is_ssd in (False, True):
                of_kind = {name: seen[name] for name in names if (name in ssds) == is_ssd}
                found |= prior_rates(of_kind, records, assumed_afr_pct)
            priors = [found[name] for name in names]
            return priors, *np.array([(each.failures, each.drive_days) for each in priors]).T

        # What has no date is older than any day.
        undated: Floats = self.total_failures.astype(np.float64) - self.failures.sum(axis=1)
        undated_days = self._undated_days
        _, worth, days = priors_after(undated, undated_days)
        events, is_burst = count_bursts_once(
            self.failures, self.drive_days, worth + undated, days + undated_days
        )
        earliest = max(days_ago)
        priors, worth, days = priors_after(
            undated + events[:, earliest:].sum(axis=1),
            undated_days + self.drive_days[:, earliest:].sum(axis=1),
        )
        start = worth + undated, days + undated_days
        rates = follow_rates(events, self.drive_days, *start, worth, days_ago)
        return FollowedRates(priors, rates, events, is_burst)

    def _by_day(self, model: Ints, days_ago: Ints) -> Floats:
        width = self._span + 1
        cells = model * width + days_ago.clip(0, self._span)
        counts = np.bincount(cells, minlength=self._models * width)
        return counts.reshape(self._models, width)[:, :-1].astype(np.float64)


def split_by_model(codes: Ints, models: int) -> list[Ints]:
    """The positions that hold each code."""
    order = np.argsort(codes.astype(np.min_scalar_type(models)), kind="stable")
    return np.split(order, np.bincount(codes, minlength=models).cumsum())[:models]
