"""Hiwatashi's mean life of each bucket of a cohort."""

import math
from contextlib import suppress

import numpy as np
from scipy import special

from reliability.analysis.buckets.power_law import ASSUMED, CounterFit, writable
from reliability.analysis.life.cohorts import Cohort
from reliability.analysis.life.plots import fit_cohort
from reliability.rows import Row
from reliability.settings.fits import FitSettings
from reliability.stats.grouped import GroupLife
from reliability.stats.intervals import Interval
from reliability.stats.lifedata import FitError
from reliability.stats.probability_plot import PlotFit
from reliability.units import HOURS_PER_DAY

# A plot through a handful of points can give any slope. Outside these it is not believed.
_PLAUSIBLE_SHAPES = (0.05, 100)


class Snapshot:
    """A cohort's Weibull line, whose shape all of its buckets share."""

    def __init__(self, cohort: Cohort, settings: FitSettings):
        self.cohort = cohort
        self.weibull: PlotFit | None = None
        # `lifetime_fits` gives the reason, and `shape_source` says that the shape is assumed.
        with suppress(FitError):
            self.weibull = fit_cohort(cohort, "weibull", settings)
        if settings.snapshot_shape:
            self.shape, self._shape_source = settings.snapshot_shape, "setting"
        elif self.weibull and _PLAUSIBLE_SHAPES[0] <= self.weibull.shape <= _PLAUSIBLE_SHAPES[1]:
            self.shape, self._shape_source = self.weibull.shape, "probability_plot"
        else:
            # The shape only stretches the axis of log mean life, so r and p are the same for any.
            self.shape, self._shape_source = 1.0, ASSUMED

    def fit(self, buckets: list[Row]) -> CounterFit:
        """For each of one counter's buckets, the Weibull of which the observed share fails."""
        hours = self.cohort.elapsed_days * HOURS_PER_DAY
        failures, drives = (
            np.array([row[key] for row in buckets]) for key in ("failures", "drives")
        )
        survivors = drives - failures
        with np.errstate(all="ignore"):
            # The failed share, then Clopper and Pearson's exact bounds on it.
            shares = [
                failures / drives,
                special.betaincinv(failures + 1, survivors, 0.975),
                special.betaincinv(failures, survivors + 1, 0.025),
            ]
            scales = hours / (-np.log1p(-np.array(shares))) ** (1 / self.shape)
            means = scales * math.gamma(1 + 1 / self.shape)

        def life(index: int) -> GroupLife | str:
            if not (failures[index] and survivors[index]):
                return "no survivors" if failures[index] else "no failures"
            if hours <= 0:
                return "no time has passed since the base date"
            mean_life, *bounds = means[:, index].tolist()
            return writable(GroupLife(float(scales[0, index]), mean_life, Interval(*bounds)))

        lives = [life(index) for index in range(len(buckets))]
        return CounterFit(buckets, lives, hours, self.shape, self._shape_source)
