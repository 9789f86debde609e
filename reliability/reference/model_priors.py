"""The failure rate to expect of a model before its own failures speak: its prior.

A model's one rate, in `stats/drifting_rate.py`, starts from `prior_rates`.
"""

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass, replace

from reliability.reference.models import ModelRecord, ModelRecords
from reliability.units import DAYS_PER_YEAR

# For a reference with too few models to show a spread. It is near Backblaze's average.
_ASSUMED_AFR_PCT = 2.0
# Even at Backblaze a model's next year differs from its record as if that were worth only this.
MOST_RECORD_FAILURES = 2.0
# A model with fewer drive-days shows chance more than it shows how models differ.
_LEAST_SPREAD_DAYS = 365_000
_FEWEST_SPREAD_MODELS = 10
# That a fleet fails as the reference does is worth this many failures.
_SITE_FAILURES = 1.0


@dataclass(frozen=True)
class Rate:
    """An annual failure rate, and how many failures it is worth: a gamma distribution."""

    afr_pct: float
    failures: float

    @property
    def drive_days(self) -> float:
        """The time in which it expects the failures that it is worth."""
        return self.failures / self.expected(1)

    def expected(self, drive_days: float) -> float:
        return self.afr_pct / 100 * drive_days / DAYS_PER_YEAR

    def after(self, failures: float, drive_days: float) -> "Rate":
        """The rate once these have been seen too."""
        worth = self.failures + failures
        return Rate(self.afr_pct * worth / (self.failures + self.expected(drive_days)), worth)


@dataclass(frozen=True)
class PriorRate(Rate):
    # One of record, spread, setting and assumed; and words that complete "It starts from ...".
    source: str
    origin: str
    record: ModelRecord | None = None
    # What the fleet's other models have multiplied the rate by.
    site_factor: float = 1.0


def prior_rates(
    seen: Mapping[str, tuple[float, float]],
    records: ModelRecords,
    assumed_afr_pct: float | None = None,
) -> dict[str, PriorRate]:
    """The prior of each model of a fleet, from the (failures, drive-days) that each has shown.

    A model starts from its record, or else from the spread of all models; `assumed_afr_pct` takes
    the place of both. That rate is scaled by how the fleet's other models fared against theirs.
    A model's own failures are not in its prior.
    """
    if assumed_afr_pct is None:
        spread = _spread_of_models(records)
        starts = {model: _start(records.find(model), spread) for model in seen}
    else:
        starts = dict.fromkeys(
            seen, PriorRate(assumed_afr_pct, 1, "setting", "spares.prior_afr_pct")
        )

    # However large a model is, it says no more of the site than its start says of it.
    evidence = {}
    for model, (failures, drive_days) in seen.items():
        expected = starts[model].expected(drive_days)
        share = starts[model].failures / (starts[model].failures + max(expected, failures))
        evidence[model] = share * failures, share * expected
    found, due = (math.fsum(pair[at] for pair in evidence.values()) for at in (0, 1))

    priors = {}
    for model, start in starts.items():
        own_found, own_due = evidence[model]
        site = (_SITE_FAILURES + found - own_found) / (_SITE_FAILURES + due - own_due)
        origin = start.origin
        if abs(site - 1) >= 0.05:
            origin += f", times {site:.2g} as this fleet's other models suggest"
        priors[model] = replace(
            start, afr_pct=start.afr_pct * site, origin=origin, site_factor=site
        )
    return priors


def _start(record: ModelRecord | None, spread: PriorRate) -> PriorRate:
    if record is None:
        return spread
    rate = spread.after(record.failures, record.drive_days)
    worth = min(rate.failures, MOST_RECORD_FAILURES)
    return PriorRate(rate.afr_pct, worth, "record", f"this model's record of {record}", record)


def _spread_of_models(records: ModelRecords) -> PriorRate:
    """The gamma distribution with the mean and variance of a log-normal fit to the models."""
    large = [one for one in records if one.drive_days >= _LEAST_SPREAD_DAYS and one.failures]
    if len(large) < _FEWEST_SPREAD_MODELS:
        return PriorRate(
            _ASSUMED_AFR_PCT, 1, "assumed", f"an assumed {_ASSUMED_AFR_PCT:g} % a year"
        )
    logs = [math.log(record.afr_pct) for record in large]
    variance = statistics.variance(logs)
    afr_pct = math.exp(statistics.fmean(logs) + variance / 2)
    worth = 1 / max(math.expm1(variance), 1 / MOST_RECORD_FAILURES)
    origin = (
        f"the spread of {len(large)} other models (mean {afr_pct:.2g} % a year, "
        f"to {max(record.last_date for record in large)}), since it has no record"
    )
    return PriorRate(afr_pct, worth, "spread", origin)
