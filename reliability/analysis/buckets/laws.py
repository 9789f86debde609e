"""The laws that give each model's drives a remaining life: its own, or the whole fleet's."""

from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

from reliability.analysis.buckets.snapshot import Snapshot
from reliability.analysis.life.cohorts import Cohorts
from reliability.rows import Row
from reliability.settings.fits import FitSettings
from reliability.stats.correlation import Line

# In Backblaze's fleet of 2013 to 2015, some cohorts with over 30 failures still showed no law.
_CONCLUSIVE_FAILURES = 100


@dataclass(frozen=True)
class Laws:
    snapshot: Snapshot
    is_pooled: bool
    # By counter: ln(mean life in hours) on ln(count).
    lines: dict[str, Line]


class CohortLaws:
    """A fleet's cohorts on one day, fitted."""

    def __init__(self, cohorts: Cohorts, settings: FitSettings):
        self.snapshots = {name: Snapshot(cohort, settings) for name, cohort in cohorts.items()}
        self._laws = {
            name: Laws(snapshot, name is None, _falling_lines(snapshot))
            for name, snapshot in self.snapshots.items()
        }

    def of(self, model: str) -> Laws | None:
        """With enough failures, a model that shows no law is believed to have none."""
        own = self._laws.get(model)
        if own and (own.lines or own.snapshot.cohort.failures >= _CONCLUSIVE_FAILURES):
            return own
        return self._laws.get(None)

    def rows(self, model: str) -> list[Row]:
        """Of `remaining_life_laws`."""
        if (laws := self.of(model)) is None:
            return []
        cohort = laws.snapshot.cohort
        return [
            {
                "counter": counter,
                "is_pooled": laws.is_pooled,
                "base_date": cohort.base_date,
                "end_date": cohort.end_date,
                "drives": cohort.drives,
                "failures": cohort.failures,
                "shape": laws.snapshot.shape,
                "slope": line.slope,
                "intercept": line.intercept,
                "pearson_r": line.pearson_r,
                "p_value": line.p_value,
            }
            for counter, line in laws.lines.items()
        ]


def _falling_lines(snapshot: Snapshot) -> dict[str, Line]:
    """The significant ones. A counter under which drives last longer condemns none."""
    with_failures = (row for row in snapshot.cohort.buckets if row["failures"])
    fits = {
        counter: snapshot.fit(list(buckets))
        for counter, buckets in groupby(with_failures, itemgetter("counter"))
    }
    return {
        counter: fit.line
        for counter, fit in fits.items()
        if fit.line and fit.is_significant and fit.line.slope < 0
    }
