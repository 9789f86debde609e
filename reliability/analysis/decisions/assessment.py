"""Every drive in service on a day, with its risk by our model and by the paper's rule."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from reliability.analysis.decisions.outlook import ModelOutlook
from reliability.analysis.decisions.paper import PaperFits
from reliability.analysis.decisions.risk_model import HORIZON_DAYS, RiskData, RiskModel
from reliability.analysis.decisions.timeline import UNDATED, Known


def assess(
    data: RiskData,
    known: Known,
    model: RiskModel,
    outlooks: Sequence[ModelOutlook],
    paper: PaperFits,
) -> pl.DataFrame:
    """One row a drive, riskiest first.

    The columns are drive, age_hours and probability; then, null for a drive with no counters,
    days_unread, remaining_life_days, remaining_life_counter and those of `Signals.on`.
    """
    is_read = known.last_read != UNDATED
    read = np.flatnonzero(known.is_in_service & is_read)
    # Growth is as of the last reading: silence is no evidence that a counter has stopped.
    signals = data.signals.on(read, known.last_read[read])
    parts = [
        signals.with_columns(
            *paper.remaining_lives(read, signals),
            drive=read,
            days_unread=known.day - known.last_read[read],
            probability=data.probabilities(model, signals, read, known.age_hours[read]),
        )
    ]
    for outlook in outlooks:
        unread = outlook.drives[~is_read[outlook.drives]]
        if len(unread):
            chance = outlook.posterior.failure_probability(known.age_hours[unread], HORIZON_DAYS)
            parts.append(pl.DataFrame({"drive": unread, "probability": chance}))

    assessed = pl.concat(parts, how="diagonal")
    return assessed.with_columns(
        # Rounding keeps the order in which sums were taken out of the ranking.
        pl.col("probability").round(10),
        age_hours=known.age_hours[assessed["drive"].to_numpy()],
    ).sort("probability", "age_hours", "drive", descending=[True, True, False])
