"""Each drive model's past, weighted towards the last half year, and what it foretells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reliability.analysis.decisions.timeline import NEVER, UNDATED, FleetOnDay, Timeline
from reliability.settings.spares import SparesSettings
from reliability.stats.counts import estimate_rate_variation
from reliability.stats.lifedata import Flags, Floats, Ints, LifeData
from reliability.stats.spares import RATE_VARIATION, SparesForecast, SparesModel
from reliability.units import HOURS_PER_DAY, HOURS_PER_YEAR

_RECENT_DAYS = 182
# Everything before that counts as at most this many failures, so that a model's rate can move.
_OLDER_FAILURES = 20.0
_QUARTER_DAYS = 91
_QUARTERS = 8


@dataclass(frozen=True)
class ModelOutlook:
    name: str
    # The drives in service, and their ages.
    drives: Ints
    ages_hours: Floats
    # Every risk interval at full weight, and the same with the older time discounted.
    lives: LifeData
    weighted_lives: LifeData
    # The failures that those leave out: drives already dead on the fleet's first day.
    found_dead: int
    prior_afr_pct: float
    rate_variation: float
    retirements_per_year: float

    @cached_property
    def posterior(self) -> SparesModel:
        return SparesModel(self.weighted_lives, self.ages_hours, self.prior_afr_pct)

    def forecast(self, horizon_days: int, *, with_replacements: bool) -> SparesForecast:
        if not len(self.drives):
            return SparesForecast(0.0, 0.0)
        return self.posterior.forecast(
            horizon_days, self.rate_variation, self.retirements_per_year, with_replacements
        )


def model_outlooks(
    timeline: Timeline, known: FleetOnDay, settings: SparesSettings
) -> list[ModelOutlook]:
    """One for each of `timeline.models`."""
    models = len(timeline.models)
    begun = np.flatnonzero(known.has_begun)
    model = timeline.model[timeline.intervals.drive[begun]]
    entry, exit_ = known.entry_age_hours[begun], known.exit_age_hours[begun]
    failed, end = known.is_failure[begun], known.end[begun]
    is_dated = end != UNDATED
    # These may have died at any time before, so they say nothing of a rate.
    first_report = timeline.report_days.min(initial=NEVER)
    is_found_dead = failed & (end == first_report) & (timeline.intervals.first[begun] == end)
    failed = failed & ~is_found_dead

    # The age at which each interval entered the last half year. Undated lives count as recent.
    days_ago = np.where(is_dated, known.day - end, 0)
    is_recent = days_ago < _RECENT_DAYS
    turn = np.clip(exit_ - HOURS_PER_DAY * (_RECENT_DAYS - days_ago), entry, exit_)
    turn = np.where(is_dated, turn, entry)
    recent_years = np.bincount(model, exit_ - turn, models) / HOURS_PER_YEAR

    # A fleet's own rate is the best first guess for each of its models.
    fleet_failures = np.count_nonzero(failed & is_recent)
    prior_afr_pct = (1 + fleet_failures) / (1 / settings.prior_afr_pct + recent_years.sum() / 100)
    variation = _rate_variation(
        model[is_dated], days_ago[is_dated], (exit_ - entry)[is_dated], failed[is_dated], models
    )
    has_just_retired = known.is_retired & (known.last_watched > known.day - _RECENT_DAYS)
    retirements = np.bincount(timeline.model[has_just_retired], minlength=models)
    # The added year keeps one drive pulled in a model's first week from emptying the forecast.
    retirement_rates = retirements / (recent_years + 1)
    if settings.retirements_per_year is not None:
        retirement_rates[:] = settings.retirements_per_year

    in_service = np.flatnonzero(known.is_in_service)
    serving = split_by_model(timeline.model[in_service], models)
    outlooks = []
    for code, rows in enumerate(split_by_model(model, models)):
        lives = LifeData(exit_[rows], failed[rows], entry=entry[rows])
        drives = in_service[serving[code]]
        outlooks.append(
            ModelOutlook(
                name=timeline.models[code],
                drives=drives,
                ages_hours=known.age_hours[drives],
                lives=lives,
                weighted_lives=_discount_older(lives, turn[rows], is_recent[rows]),
                found_dead=int(is_found_dead[rows].sum()),
                prior_afr_pct=prior_afr_pct,
                rate_variation=variation,
                retirements_per_year=float(retirement_rates[code]),
            )
        )
    return outlooks


def split_by_model(codes: Ints, models: int) -> list[Ints]:
    """The positions that hold each code."""
    order = np.argsort(codes.astype(np.min_scalar_type(models)), kind="stable")
    return np.split(order, np.bincount(codes, minlength=models).cumsum())[:models]


def _discount_older(lives: LifeData, turn: Floats, is_recent: Flags) -> LifeData:
    older_failures = np.count_nonzero(lives.failed & ~is_recent)
    if older_failures <= _OLDER_FAILURES:
        return lives
    is_older = (turn > lives.entry) | ~is_recent
    return LifeData(
        np.concatenate([turn[is_older], lives.time[is_recent]]),
        np.concatenate([(lives.failed & ~is_recent)[is_older], lives.failed[is_recent]]),
        np.repeat([_OLDER_FAILURES / older_failures, 1], [is_older.sum(), is_recent.sum()]),
        np.concatenate([lives.entry[is_older], turn[is_recent]]),
    )


def _rate_variation(
    model: Ints, days_ago: Ints, watched_hours: Floats, failed: Flags, models: int
) -> float:
    """From the failures and drive-days of each model in each of the last quarters."""
    span = _QUARTERS * _QUARTER_DAYS

    def count_by_day(ago: Ints, weights: np.ndarray | None = None) -> np.ndarray:
        cells = model * (span + 1) + np.minimum(ago, span)
        return np.bincount(cells, weights, models * (span + 1)).reshape(models, span + 1)[:, :span]

    began_ago = days_ago + np.minimum(watched_hours / HOURS_PER_DAY, span).round().astype(int)
    watched = (count_by_day(days_ago) - count_by_day(began_ago)).cumsum(axis=1)
    failures, exposure = (
        daily.reshape(models, _QUARTERS, _QUARTER_DAYS).sum(axis=2)
        for daily in (count_by_day(days_ago, failed), watched)
    )
    return estimate_rate_variation(failures, exposure, RATE_VARIATION)
