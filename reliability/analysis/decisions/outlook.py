"""Each drive model's one failure rate, and what it foretells."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from reliability.analysis.decisions.rate_history import RateHistory, split_by_model
from reliability.analysis.decisions.timeline import FleetOnDay, Timeline
from reliability.reference.model_priors import PriorRate
from reliability.reference.models import ModelRecords
from reliability.scoring.model import HIGHEST_AFR_PCT, HORIZON_DAYS, RiskModel
from reliability.settings.risk import RiskSettings
from reliability.settings.spares import SparesSettings
from reliability.stats.lifedata import Floats, Ints
from reliability.stats.rate_forecast import forecast_failures, retirement_rate
from reliability.stats.spares import SparesForecast, SparesModel
from reliability.units import DAYS_PER_YEAR

# With fewer failures than this, a model leans on its prior, and nothing is known of its ageing.
FEW_FAILURES = 10
# The 30-day risk from which a drive is listed by default.
_DYING_PROBABILITY = RiskSettings().threshold_pct / 100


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
    # As in `DriftingRates`.
    followed_rate: float
    worth: float
    rate_variation: float
    # The failures that the rate saw, by day, with a burst as one; and the days of the bursts.
    events: Floats
    burst_days_ago: Ints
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
    def repeats(self) -> int:
        """The failures that the rate leaves out, because they came with another."""
        return int(self.daily_counts[0].sum() - self.events.sum())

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

    @property
    def rate(self) -> float:
        """Failures per drive-day, today."""
        return float(self._hazards(1)[0])

    @property
    def afr_pct(self) -> float:
        return 100 * DAYS_PER_YEAR * self.rate

    def failure_probabilities(self) -> Floats:
        """Of each drive, going by no counter. Age only shares the rate out among the drives.

        As for drives that are read, the rate is held below what would list them all: their
        replacements would be no better.
        """
        rate = min(self.rate, HIGHEST_AFR_PCT / 100 / DAYS_PER_YEAR)
        shares = np.ones(len(self.drives))
        if self._life_curve:
            chance = self._life_curve.failure_probability(self.ages_hours, HORIZON_DAYS)
            shares = -np.log1p(-chance.clip(1e-300, 1 - 1e-12))
        return -np.expm1(-rate * HORIZON_DAYS * shares / shares.mean())

    def forecast(
        self,
        horizon_days: int,
        *,
        with_replacements: bool,
        changes: Sequence[tuple[int, int]] = (),
    ) -> SparesForecast:
        _, drive_days, retirements = self.daily_counts
        retirement = (self.retirements_per_year or 0) / DAYS_PER_YEAR
        # Unless the user has said which drives will go.
        if self.retirements_per_year is None and all(change > 0 for _, change in changes):
            retirement = retirement_rate(retirements, drive_days, is_net=with_replacements)
        hazards = self._hazards(horizon_days)
        if self.rate_by_counters is not None:
            hazards = (hazards + self.rate_by_counters) / 2
        forecast = forecast_failures(
            *(len(self.drives), hazards, self.worth, self.rate_variation),
            retirement=retirement,
            with_replacements=with_replacements,
            changes=changes,
        )
        # However good a model's past, the stock must cover the drives that are dying now.
        retired = sum(min(change, 0) for ahead, change in changes if ahead <= HORIZON_DAYS)
        kept = max(1 + retired / max(len(self.drives), 1), 0)
        least = kept * self.dying * min(horizon_days / HORIZON_DAYS, 1)
        if (lacking := least - forecast.expected) > 0:
            return replace(forecast, expected=least, sd=math.sqrt(forecast.sd**2 + lacking))
        return forecast

    def _hazards(self, horizon_days: int) -> Floats:
        # Lives without dates cannot be followed through time, so their ages must tell the present.
        if not self.history.drive_days[self.code].any() and self._life_curve:
            return self._life_curve.daily_hazards(horizon_days)
        return np.full(horizon_days, self.followed_rate)

    @cached_property
    def _life_curve(self) -> SparesModel | None:
        if self.failures - self.repeats < FEW_FAILURES or not len(self.drives):
            return None
        lives = self.history.lives(self.code)
        return SparesModel(lives, self.ages_hours, self.prior.afr_pct, self.prior.failures)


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
    found = history.follow(names, records or ModelRecords(), settings.assumed_afr_pct)
    in_service = np.flatnonzero(known.is_in_service)
    serving = split_by_model(timeline.model[in_service], len(names))
    return [
        ModelOutlook(
            name=name,
            history=history,
            code=code,
            drives=in_service[serving[code]],
            ages_hours=known.age_hours[in_service[serving[code]]],
            prior=found.priors[code],
            followed_rate=float(found.rates.daily[0, code]),
            worth=float(found.rates.worth[0, code]),
            rate_variation=float(found.rates.variation[0, code]),
            events=found.events[code],
            burst_days_ago=np.flatnonzero(found.is_burst[code]),
            retirements_per_year=settings.retirements_per_year,
        )
        for code, name in enumerate(names)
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
