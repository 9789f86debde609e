"""How long one drive lasts. A life is a cumulative hazard and a way to draw from it, in days.

This package uses NumPy alone: importing SciPy takes longer than assessing an array.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from reliability.stats.raid.checks import require_between, require_days
from reliability.units import DAYS_PER_YEAR, HOURS_PER_DAY

Floats = NDArray[np.float64]

# exp(-700) is the last survival that a float holds.
CERTAIN_FAILURE = 700.0
# Beyond this many standard deviations the normal tail follows its asymptotic series.
_FAR_TAIL = 30.0
# A hazard can be endless at age 0, so the present one is that of the next so many days.
_PRESENT_DAYS = 30.0


@dataclass(frozen=True)
class WeibullLife:
    """R(t) = exp(-(t / scale_days) ** shape). Shape 1 is a constant hazard."""

    shape: float
    scale_days: float

    def __post_init__(self) -> None:
        require_between("The Weibull shape", self.shape, 0.05, 200)
        require_days("The Weibull scale", self.scale_days)

    @classmethod
    def from_afr(cls, afr_pct: float) -> "WeibullLife":
        """The constant hazard of `afr_pct` failures per 100 drive-years."""
        require_between("The annual failure rate in percent", afr_pct, 1e-12, 1e6)
        return cls(1.0, 36_500 / afr_pct)

    def hazard_over(self, age: Floats, days: Floats) -> Floats:
        """The hazard that a working drive of `age` gathers in the next `days`."""
        end = age + days
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            # H(end) times the share of it that is new: H(end) - H(age) would cancel.
            share = -np.expm1(-self.shape * np.log1p(days / age))
            return np.where(days > 0, (end / self.scale_days) ** self.shape * share, 0.0)

    def draw(self, generator: np.random.Generator, count: int, age: float = 0.0) -> Floats:
        """The days that remain to `count` working drives of `age`."""
        hazard = generator.standard_exponential(count)
        if age == 0:
            return self.scale_days * hazard ** (1 / self.shape)
        log_ratio = np.log(hazard) - self.shape * math.log(age / self.scale_days)
        return age * np.expm1(np.logaddexp(0, log_ratio) / self.shape)


@dataclass(frozen=True)
class TwoPhaseLife:
    """A constant hazard that steps to another at an age drawn from a normal distribution.

    The hazard is 1 / random_mean_days before the onset of wear-out and 1 / wearout_mean_days
    after it. A drive whose onset falls below zero wears out from its first day.
    """

    random_mean_days: float
    wearout_mean_days: float
    onset_mean_days: float
    onset_sd_days: float

    def __post_init__(self) -> None:
        require_days("The mean life before wear-out", self.random_mean_days, 1e12)
        require_days("The mean life in wear-out", self.wearout_mean_days, 1e12)
        require_between("The mean onset of wear-out in days", self.onset_mean_days, 0, 1e9)
        require_between("The onset's standard deviation in days", self.onset_sd_days, 0, 1e9)

    def hazard_over(self, age: Floats, days: Floats) -> Floats:
        """The hazard that a working drive of `age` gathers in the next `days`."""
        gathered = self._log_survival(age) - self._log_survival(age + days)
        # The mixture's hazard lies between its two rates, whatever rounding does to the difference.
        slow, fast = sorted((1 / self.random_mean_days, 1 / self.wearout_mean_days))
        return np.clip(gathered, slow * days, fast * days)

    def draw(self, generator: np.random.Generator, count: int, age: float = 0.0) -> Floats:
        """The days that remain to `count` working drives of `age`."""
        hazard = generator.standard_exponential(count)
        if age > 0:
            # Having survived says something of the onset, so invert the mixture instead.
            return np.interp(hazard, *_hazard_table(self, age))
        onset = np.maximum(generator.normal(self.onset_mean_days, self.onset_sd_days, count), 0)
        early = hazard * self.random_mean_days
        worn = onset + (early - onset) * (self.wearout_mean_days / self.random_mean_days)
        return np.where(early <= onset, early, worn)

    def _log_survival(self, age: Floats) -> Floats:
        random, wearout = 1 / self.random_mean_days, 1 / self.wearout_mean_days
        mean, sd = self.onset_mean_days, self.onset_sd_days
        if sd == 0:
            return -random * np.minimum(age, mean) - wearout * np.maximum(age - mean, 0)
        step = wearout - random
        tilted_mean = mean + step * sd**2
        not_yet_worn = -random * age + _log_normal_cdf((mean - age) / sd)
        worn_since = (
            step * mean
            + (step * sd) ** 2 / 2
            + _log_normal_between(np.array(-tilted_mean / sd), (age - tilted_mean) / sd)
        )
        worn = np.logaddexp(_log_normal_cdf(np.array(-mean / sd)), worn_since)
        return np.logaddexp(not_yet_worn, worn - wearout * age)


@dataclass(frozen=True)
class BathtubLife:
    """Two causes of failure, whichever comes first."""

    early: WeibullLife
    wear_out: WeibullLife

    @classmethod
    def from_row(cls, fit: Mapping[str, float]) -> "BathtubLife":
        """From a row of `bathtub_fits`."""
        early, wear_out = (
            WeibullLife(fit[f"{cause}_shape"], fit[f"{cause}_scale_hours"] / HOURS_PER_DAY)
            for cause in ("early", "wear_out")
        )
        return cls(early, wear_out)

    def hazard_over(self, age: Floats, days: Floats) -> Floats:
        """The hazard that a working drive of `age` gathers in the next `days`."""
        return self.early.hazard_over(age, days) + self.wear_out.hazard_over(age, days)

    def draw(self, generator: np.random.Generator, count: int, age: float = 0.0) -> Floats:
        """The days that remain to `count` working drives of `age`."""
        return np.minimum(
            self.early.draw(generator, count, age), self.wear_out.draw(generator, count, age)
        )


Life = WeibullLife | TwoPhaseLife | BathtubLife


def at_rate(
    life: WeibullLife | BathtubLife, ages_days: Floats, afr_pct: float
) -> WeibullLife | BathtubLife:
    """`life`, with its hazard scaled so that drives of these ages now fail at `afr_pct`."""
    hazards = life.hazard_over(ages_days, np.array(_PRESENT_DAYS))
    if not hazards.any():
        return life
    factor = afr_pct / 100 * _PRESENT_DAYS / DAYS_PER_YEAR / float(hazards.mean())

    def scaled(cause: WeibullLife) -> WeibullLife:
        return WeibullLife(cause.shape, cause.scale_days * factor ** (-1 / cause.shape))

    if isinstance(life, BathtubLife):
        return BathtubLife(scaled(life.early), scaled(life.wear_out))
    return scaled(life)


@lru_cache(maxsize=64)
def _hazard_table(life: TwoPhaseLife, age: float) -> tuple[Floats, Floats]:
    means = life.random_mean_days, life.wearout_mean_days
    around_onset = life.onset_mean_days - age + life.onset_sd_days * np.linspace(-8, 8, 2001)
    days = np.union1d(np.geomspace(min(means) / 1e4, 50 * max(means), 4000), around_onset)
    days = np.append(0.0, days[days > 0])
    return life.hazard_over(np.array(age), days), days


def _log_normal_cdf(z: Floats) -> Floats:
    flat = np.atleast_1d(z)
    size = np.maximum(np.abs(flat), _FAR_TAIL)
    log_tail = np.log1p(3 / size**4 - 1 / size**2) - size**2 / 2 - np.log(size * math.tau**0.5)
    is_near = np.abs(flat) < _FAR_TAIL
    scaled = np.abs(flat[is_near]) / math.sqrt(2)
    log_tail[is_near] = np.log(np.fromiter(map(math.erfc, scaled.tolist()), float) / 2)
    return np.where(flat < 0, log_tail, np.log1p(-np.exp(log_tail))).reshape(np.shape(z))


def _log_normal_between(low: Floats, high: Floats) -> Floats:
    if low > 0:
        low, high = -high, -low
    upper = _log_normal_cdf(high)
    with np.errstate(divide="ignore"):
        return upper + np.log(-np.expm1(np.minimum(_log_normal_cdf(low) - upper, 0)))
