"""Hiwatashi's mean life of each bucket of a cohort, and the power law through them."""

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from reliability.analysis.life.bucket_counts import BUCKET_MIDPOINTS, tally
from reliability.analysis.life.cohorts import Cohort
from reliability.settings.fits import FitSettings
from reliability.stats.correlation import Line, fit_line
from reliability.stats.lifedata import FitError, Floats, Ints
from reliability.units import HOURS_PER_DAY

SIGNIFICANCE = 0.05
# Pearson's test needs this many.
FEWEST_BUCKETS = 3
ASSUMED = "assumed"
# Readings are a day apart, so they cannot show a mean life of less than half of one.
SHORTEST_MEAN_LIFE_HOURS = HOURS_PER_DAY / 2

# A plot through a handful of points can give any slope. Outside these it is not believed.
_PLAUSIBLE_SHAPES = (0.05, 100)


def snapshot_shape(plot_shape: float | None, settings: FitSettings) -> tuple[float, str]:
    """The shape that all buckets share, and where it comes from."""
    if settings.snapshot_shape:
        return settings.snapshot_shape, "setting"
    if plot_shape and _PLAUSIBLE_SHAPES[0] <= plot_shape <= _PLAUSIBLE_SHAPES[1]:
        return plot_shape, "probability_plot"
    # The shape only stretches the axis of log mean life, so r and p are the same for any.
    return 1.0, ASSUMED


@np.errstate(all="ignore")
def scales_and_means(failed_share: Floats, hours: float, shape: float) -> tuple[Floats, Floats]:
    """Of the Weibull lives of which this share has failed after so many hours."""
    scales = hours / (-np.log1p(-failed_share)) ** (1 / shape)
    return scales, scales * math.gamma(1 + 1 / shape)


def significant_laws(cohort: Cohort, numbers: Mapping[str, Ints], shape: float) -> dict[str, Line]:
    """By counter, the lines of ln(mean life in hours) on ln(count) that fall significantly.

    `numbers` has each member's bucket. A counter under which drives last longer condemns none.
    """
    laws, failed = {}, np.flatnonzero(cohort.members.is_failure)
    for counter, of_members in numbers.items():
        failures = tally(of_members[failed])
        buckets = np.flatnonzero(failures)
        if len(buckets) < FEWEST_BUCKETS:
            continue
        shares = failures[buckets] / tally(of_members)[buckets]
        _, means = scales_and_means(shares, HOURS_PER_DAY * cohort.elapsed_days, shape)
        usable = (means >= SHORTEST_MEAN_LIFE_HOURS) & np.isfinite(means)
        with suppress(FitError):
            line = fit_line(np.log(BUCKET_MIDPOINTS[buckets[usable]]), np.log(means[usable]))
            if line.p_value < SIGNIFICANCE and line.slope < 0:
                laws[counter] = line
    return laws
