"""Every drive in service on a day, with its risk by our model and by Hiwatashi's rule."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from reliability.analysis.decisions.outlook import ModelOutlook
from reliability.analysis.decisions.remaining_life import CohortFits
from reliability.analysis.decisions.risk_fitting import RiskData
from reliability.analysis.decisions.timeline import UNDATED, FleetOnDay
from reliability.scoring.model import RiskModel

_PROBABILITY_DIGITS = 10


@dataclass(frozen=True)
class Assessment:
    # One row a drive, riskiest first: drive, age_hours and probability; then, null for a drive
    # with no counters, days_unread, signal_row and the columns of `CohortFits.remaining_lives`.
    drives: pl.DataFrame
    # What `signal_row` points into: the distinct rows of `Signals.on`.
    signals: pl.DataFrame

    def by_drive(self, of_signals: pl.Expr | pl.Series) -> pl.Series:
        return self.signals.select(of_signals).to_series().gather(self.drives["signal_row"])


def assess(
    data: RiskData,
    known: FleetOnDay,
    model: RiskModel,
    outlooks: Sequence[ModelOutlook],
    cohorts: CohortFits,
) -> Assessment:
    is_read = known.last_read != UNDATED
    read = np.flatnonzero(known.is_in_service & is_read)
    # Growth is as of the last reading: silence is no evidence that a counter has stopped.
    signals = data.signals.on(known.spell[read], known.last_read[read])
    timeline = data.timeline
    chance = model.probabilities(
        signals.distinct, signals.row, timeline.models, timeline.model[read], known.age_hours[read]
    )
    parts = [
        pl.DataFrame(cohorts.remaining_lives(read, signals)).with_columns(
            drive=read,
            signal_row=signals.row,
            days_unread=known.day - known.last_read[read],
            probability=chance,
        )
    ]
    for outlook in outlooks:
        if (is_unread := ~is_read[outlook.drives]).any():
            chance = outlook.failure_probabilities()[is_unread]
            parts.append(pl.DataFrame({"drive": outlook.drives[is_unread], "probability": chance}))

    drives = pl.concat(parts, how="diagonal")
    drives = drives.with_columns(
        # Rounding keeps the order in which sums were taken out of the ranking.
        pl.col("probability").round(_PROBABILITY_DIGITS),
        age_hours=known.age_hours[drives["drive"].to_numpy()],
    )
    # Ties go to the older drive.
    drives = drives.sort("probability", "age_hours", descending=True, maintain_order=True)
    return Assessment(drives, signals.distinct)
