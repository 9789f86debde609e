"""Each drive model's past, and what it foretells."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from reliability.analysis.decisions.rate_history import RateHistory, split_by_model
from reliability.analysis.decisions.timeline import FleetOnDay, Timeline
from reliability.reference.model_priors import PriorRate, prior_rates
from reliability.reference.models import ModelRecords
from reliability.scoring.model import HORIZON_DAYS, RiskModel
from reliability.settings.risk import RiskSettings
from reliability.settings.spares import SparesSettings
from reliability.stats.counts import estimate_rate_variation
from reliability.stats.lifedata import Floats, Ints
from reliability.stats.recent_rates import RateOutlook, long_run_and_recent_rates, retirement_rate
from reliability.stats.spares import RATE_VARIATION, SparesForecast, SparesModel
from reliability.units import DAYS_PER_YEAR

# In the life curve, all time before the last half year counts as at most 20 failures.
_RECENT_DAYS, _OLDER_FAILURES = 182, 20.0
# The 30-day risk from which a drive is listed by default.
_DYING_PROBABILITY = RiskSettings().threshold_pct / 100
_QUARTER_DAYS, _QUARTERS = 91, 8


@dataclass(frozen=True)
class ModelOutlook:
    name: str
    history: RateHistory
    # The model's row in `history`.
    code: int
    # The drives in service, and their ages.
    drives: Ints
    ages_hours: Floats
    prior: PriorRate
    rate_variation: float
    # None where the recent pace is to go on.
    retirements_per_year: float | None
    # The daily rate that the drives' own counters imply, where that can be trusted.
    rate_by_counters: float | None = None
    # The failures expected within 30 days of the drives that are visibly dying.
    dying: float = 0.0

    @property
    def failures(self) -> int:
        return int(self.history.total_failures[self.code])

    @property
    def drive_days(self) -> float:
        return float(self.history.total_drive_days[self.code])

    @property
    def found_dead(self) -> int:
        return int(self.history.found_dead[self.code])

    @property
    def daily_counts(self) -> tuple[Floats, Floats, Floats]:
        """Failures, drive-days and retirements, the latest day first."""
        history, code = self.history, self.code
        return history.failures[code], history.drive_days[code], history.retirements[code]

    @cached_property
    def posterior(self) -> SparesModel:
        """The life curve."""
        lives = self.history.discounted_lives(self.code, _RECENT_DAYS, _OLDER_FAILURES)
        return SparesModel(lives, self.ages_hours, self.prior.afr_pct, self.prior.failures)

    def forecast(
        self,
        horizon_days: int,
        *,
        with_replacements: bool,
        changes: Sequence[tuple[int, int]] = (),
    ) -> SparesForecast:
        if not len(self.drives) and not changes:
            return SparesForecast(0.0, 0.0)
        rates = self._rates
        if self.retirements_per_year is None and any(change < 0 for _, change in changes):
            # The user has said which drives will go.
            rates = replace(rates, retirement=0.0)
        forecast = rates.forecast(
            len(self.drives), horizon_days, with_replacements=with_replacements, changes=changes
        )
        # However good a model's past, the stock must cover the drives that are dying now.
        retired = sum(min(change, 0) for ahead, change in changes if ahead <= HORIZON_DAYS)
        kept = max(1 + retired / max(len(self.drives), 1), 0)
        least = kept * self.dying * min(horizon_days / HORIZON_DAYS, 1)
        if (lacking := least - forecast.expected) > 0:
            return replace(forecast, expected=least, sd=math.sqrt(forecast.sd**2 + lacking))
        return forecast

    @cached_property
    def _rates(self) -> RateOutlook:
        failures, drive_days, retirements = self.daily_counts
        by_age = self.posterior.daily_hazards
        long_run = recent = None
        if drive_days.any():
            start = by_age(HORIZON_DAYS).mean()
            long_run, recent = long_run_and_recent_rates(
                failures, drive_days, len(self.drives), start
            )
            if self.rate_by_counters is not None:
                recent = (recent + self.rate_by_counters) / 2
        return RateOutlook(
            recent=recent,
            long_run=long_run,
            by_age=by_age,
            of_new_drives=self.prior.after(self.failures, self.drive_days).expected(1),
            retirement=retirement_rate(retirements, drive_days)
            if self.retirements_per_year is None
            else self.retirements_per_year / DAYS_PER_YEAR,
            failures=self.posterior.failures,
            variation=self.rate_variation,
        )


def model_outlooks(
    timeline: Timeline,
    known: FleetOnDay,
    settings: SparesSettings,
    records: ModelRecords | None = None,
    new_models: Iterable[str] = (),
) -> list[ModelOutlook]:
    """One for each of `timeline.models`, then one for each model that is yet to be bought."""
    names = list(dict.fromkeys([*timeline.models, *new_models]))
    history = RateHistory(timeline, known, len(names))
    totals = zip(history.total_failures.tolist(), history.total_drive_days.tolist(), strict=True)
    seen = dict(zip(names, totals, strict=True))
    priors = prior_rates(seen, records or ModelRecords(), settings.assumed_afr_pct)
    variation = estimate_rate_variation(
        _by_quarter(history.failures), _by_quarter(history.drive_days), RATE_VARIATION
    )
    in_service = np.flatnonzero(known.is_in_service)
    serving = split_by_model(timeline.model[in_service], len(seen))
    return [
        ModelOutlook(
            name=name,
            history=history,
            code=code,
            drives=in_service[serving[code]],
            ages_hours=known.age_hours[in_service[serving[code]]],
            prior=priors[name],
            rate_variation=variation,
            retirements_per_year=settings.retirements_per_year,
        )
        for code, name in enumerate(seen)
    ]


def with_counters(
    outlooks: Sequence[ModelOutlook], assessed: pl.DataFrame, model: RiskModel
) -> list[ModelOutlook]:
    """The same, knowing the 30-day risks of the drives that are read."""
    read = assessed.filter(pl.col("days_unread").is_not_null())
    chance = np.full(assessed["drive"].to_numpy().max(initial=-1) + 1, np.nan)
    chance[read["drive"].to_numpy()] = read["probability"].to_numpy()

    def informed(outlook: ModelOutlook) -> ModelOutlook:
        chances = chance[outlook.drives]
        dying = float(chances[chances >= _DYING_PROBABILITY].sum())
        # A borrowed model ranks drives well, but the sum of its small risks is only a guess.
        if model.borrowed_from or 2 * np.isfinite(chances).sum() <= len(chances):
            return replace(outlook, dying=dying) if dying else outlook
        rate = -math.log1p(-min(float(np.nanmean(chances)), 0.99)) / HORIZON_DAYS
        return replace(outlook, rate_by_counters=rate, dying=dying)

    return list(map(informed, outlooks))


def _by_quarter(daily: Floats) -> Floats:
    span = _QUARTERS * _QUARTER_DAYS
    padded = np.pad(daily[:, :span], ((0, 0), (0, max(span - daily.shape[1], 0))))
    return padded.reshape(len(daily), _QUARTERS, _QUARTER_DAYS).sum(axis=2)
