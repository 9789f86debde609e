"""Judging drives straight from their readings, with no home and no fit: the work of `check`."""

import numpy as np
import polars as pl

from reliability.reference.models import ModelRecords
from reliability.reference.risk import RiskReference
from reliability.scoring.model import RiskModel, starting_coefficients
from reliability.scoring.ranges import bounds
from reliability.scoring.rates import model_rates
from reliability.scoring.signals import Signals
from reliability.scoring.verdicts import judge
from reliability.settings.risk import RiskSettings


def judge_readings(
    readings: pl.DataFrame, reference: RiskReference, records: ModelRecords, settings: RiskSettings
) -> pl.DataFrame:
    """Each drive's last reading, worst first, with its risk, its signals and its verdict.

    `readings` has `drive` (a number from 0), `date`, `model`, and any counters. Other columns are
    handed through. The result is what `run` gives a fleet that has had no failure.
    """
    readings = readings.sort("drive", "date", maintain_order=True)
    drive, day = (readings[name].cast(pl.Int64).to_numpy() for name in ("drive", "date"))
    last = np.flatnonzero(np.diff(drive, append=-1))
    signals = Signals(drive, day, day, readings).on(last, day[last])

    drives, row = readings[last], np.arange(len(last))
    names, code = np.unique(drives["model"].fill_null("").to_numpy(), return_inverse=True)
    models = names.tolist()
    rates = model_rates(dict.fromkeys(models, (0, 0)), records)
    model = RiskModel(starting_coefficients(reference.coefficients), rates)
    # A reference has no term for age.
    chance = model.probabilities(signals, row, models, code, np.zeros(len(last)))
    drives = drives.with_columns(
        *signals,
        signal_row=row,
        probability=chance,
        model_afr_pct=np.array([rates[name].afr_pct for name in models])[code],
    )
    ranges = bounds(pl.col("probability"), reference.range_factor or 1)
    return judge(drives, signals, settings).with_columns(**ranges)
