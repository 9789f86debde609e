"""How much more often failures share a chassis and a week than independence gives, at two sites."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy import stats

from evaluation.datasets import Datasets
from evaluation.figures import Figures
from reliability.stats.raid.clustering import SHIPPED, Clustering
from reliability.stats.raid.life_curves import Floats

_WINDOWS_DAYS = (1, 7, 30)
_ORDINALS = {1: "second", 2: "third", 3: "fourth"}
_PODS_PER_VAULT = 20
_LEAST_DATA_DRIVE_BYTES = 1e12
_SHUFFLES = 50


@dataclass(frozen=True)
class Site:
    # Of each failure.
    days: Floats
    chassis: np.ndarray
    # The failures that each chassis would have on average, if all failed at their model's rate.
    due: Floats
    # Where only dates are known, "within a day" reaches half a day further on average.
    slack_days: float = 0.0

    def count(self, days: float, others: int) -> int:
        """For one other, the pairs within `days`. For more, the failures that follow so many."""
        apart = np.unique(self.chassis, return_inverse=True)[1] * (np.ptp(self.days) + 2 * days)
        times = np.sort(apart + self.days)
        before = np.arange(len(times)) - np.searchsorted(times, times - days)
        return int(before.sum() if others == 1 else (before >= others).sum())

    def expected(self, days: float, others: int, variance: float = 0.0) -> float:
        """What `count` gives on average. With no `variance`, drives are independent."""
        reach = (days + self.slack_days) / np.ptp(self.days)
        # A failure near the start of the data has less time before it.
        before = self.due * reach * (1 - reach / 2)
        if others == 1:
            return float(self.due @ before * (1 + variance))
        if not variance:
            return float(self.due @ stats.poisson.sf(others - 1, before))
        chances = stats.nbinom.sf(others - 1, 1 / variance + 1, 1 / (1 + variance * before))
        return float(self.due @ chances)

    def fit(self) -> Clustering:
        """A straight line through the pairs' excess, on log scales."""
        excess = [self.count(days, 1) / self.expected(days, 1) - 1 for days in _WINDOWS_DAYS]
        slope, level = np.polyfit(np.log(_WINDOWS_DAYS), np.log(excess), 1)
        return Clustering(float(np.exp(level)), float(-slope))


def report(data: Datasets) -> Iterator[Figures]:
    sites = {"Oak Ridge": oak_ridge(data), "Backblaze": backblaze(data)}
    fits = {name: site.fit() for name, site in sites.items()}
    rows = []
    for name, site in sites.items():
        generator = np.random.default_rng(0)
        shuffled = [replace(site, days=generator.permutation(site.days)) for _ in range(_SHUFFLES)]
        for others, days in [*((k, days) for k in (1, 2) for days in _WINDOWS_DAYS), (3, 7)]:
            seen, independent = site.count(days, others), site.expected(days, others)
            by_chance = np.mean([each.count(days, others) for each in shuffled])
            rows.append(
                {"site": name, "failure": _ORDINALS[others], "within days": days, "seen": seen}
                | {"if independent": independent, "measured multiple": seen / independent}
                | {
                    f"modelled, fit to {source}": site.expected(days, others, fit.variance(days))
                    / independent
                    for source, fit in fits.items()
                }
                | {"multiple with dates shuffled": by_chance / independent}
            )
    note = "Only second failures are fitted. Shuffling the dates keeps each chassis's total and "
    note += "each day's, so that multiple is what bad chassis and bad days of the site explain."
    yield Figures("Failures that come together in one chassis", pl.DataFrame(rows), note)
    fitted = [
        {"fit to": name, "variance over a day": fit.daily_variance, "decay": fit.decay}
        for name, fit in (fits | {"Oak Ridge, as shipped": SHIPPED}).items()
    ]
    yield Figures("The model of failures that come together", pl.DataFrame(fitted))


def oak_ridge(data: Datasets) -> Site:
    """Its enclosures are alike, so each is due the same share of the failures."""
    failures = _first_in_each_slot(
        pl.read_csv(data.file("modern/oak_ridge_alpine.csv")).select(
            day=pl.col("Timestamp").str.to_datetime("%Y-%m-%dT%H:%M:%S%z").dt.epoch("s") / 86_400,
            chassis=pl.concat_str("Rack id", "Unique enclosure", separator="/"),
            slot="Slot",
        )
    )
    enclosures = failures["chassis"].n_unique()
    due = np.full(enclosures, failures.height / enclosures)
    return Site(failures["day"].to_numpy(), failures["chassis"].to_numpy(), due)


def backblaze(data: Datasets) -> Site:
    """Each model's failures are due to the vaults in proportion to a sample of its drives."""
    sample = data.read("modern/vault_sample")
    failures = _first_in_each_slot(
        data.read("modern/failure_rows")
        .filter(pl.col("capacity_bytes") >= _LEAST_DATA_DRIVE_BYTES)
        .join(sample, on=["vault_id", "model"], how="semi")
        .select(
            "model",
            day=pl.col("date").cast(pl.Float64),
            chassis=pl.concat_str("vault_id", "pod_id", separator="/"),
            slot="pod_slot_num",
        )
    )
    vaults = (
        sample.join(failures.group_by("model").len("failures"), on="model")
        .with_columns(due=pl.col("failures") / pl.len().over("model"))
        .group_by("vault_id")
        .agg(pl.col("due").sum())
    )
    due = np.repeat(vaults["due"].to_numpy() / _PODS_PER_VAULT, _PODS_PER_VAULT)
    return Site(failures["day"].to_numpy(), failures["chassis"].to_numpy(), due, slack_days=0.5)


def _first_in_each_slot(failures: pl.DataFrame) -> pl.DataFrame:
    """A slot that fails again has lost no second member of its array."""
    is_first = pl.struct("chassis", "slot").is_first_distinct()
    return failures.sort("day", "chassis").filter(is_first | pl.col("slot").is_null())
