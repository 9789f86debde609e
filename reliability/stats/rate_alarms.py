"""Whether a model's recent failure rate is well above its own past, its peers or its record.

Daily counts run backwards: element 0 is the latest day. Every day is tested as a run on that day
would have tested it, so the start of an alarm is known as well.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from reliability.stats.drifting_rate import LEAST_FAILURES
from reliability.stats.lifedata import Flags, Floats

# A month finds a sudden fault in a large model soonest. A small model needs the year.
WINDOWS_DAYS = (30, 90, 365)
# Rates drift and models differ. In a large fleet that alone is significant, and is no news.
PAST_MARGIN = 1.5
PEER_MARGIN = 2.0
_PEER_DAYS = 365
# Of one test on one day. It is this small because there are nine tests on each of 365 nights.
_SIGNIFICANCE = 5e-5
# The most that this adds up to in a year, for a steady model right at the margin of both its
# peers and its record.
# `python -m evaluation DATA alarms` measures it by simulation.
FALSE_ALARM_PCT = 2.0


@dataclass(frozen=True)
class Counts:
    """Failures and drive-days, with days along the last axis."""

    failures: Floats
    drive_days: Floats

    def within(self, first_ago: int, days: int | None = None) -> "Counts":
        """For each day, the totals of `days` days (or of all) that end `first_ago` before it."""

        def totals(daily: Floats) -> Floats:
            length = daily.shape[-1]
            since = np.zeros((*daily.shape[:-1], length + first_ago + (days or 0)))
            since[..., :length] = daily[..., ::-1].cumsum(axis=-1)[..., ::-1]
            beyond = since[..., first_ago + days :] if days else 0
            return since[..., first_ago : first_ago + length] - beyond

        return Counts(totals(self.failures), totals(self.drive_days))


@dataclass(frozen=True)
class WindowTest:
    """One window's totals and p-values, for each day."""

    days: int
    recent: Counts
    past: Counts
    peers: Counts
    p_past: Floats
    p_peers: Floats
    p_record: Floats

    @property
    def is_above_past(self) -> Flags:
        return self.p_past < _SIGNIFICANCE

    @property
    def is_above_peers(self) -> Flags:
        return self.p_peers < _SIGNIFICANCE

    @property
    def is_above_record(self) -> Flags:
        return self.p_record < _SIGNIFICANCE


def compare_windows(own: Counts, others: Counts, record: tuple[float, float]) -> list[WindowTest]:
    """One for each of WINDOWS_DAYS. `record` is the model's failures and drive-days elsewhere."""
    elsewhere = Counts(*(np.full(own.failures.shape, total) for total in record))
    peers, quarter = others.within(0, _PEER_DAYS), own.within(0, WINDOWS_DAYS[1])
    tests = []
    for days in WINDOWS_DAYS:
        recent, past = own.within(0, days), own.within(days)
        p_values = []
        for usual, margin in ((past, PAST_MARGIN), (peers, PEER_MARGIN), (elsewhere, PEER_MARGIN)):
            p_value = _p_value(recent, usual, margin)
            if days > WINDOWS_DAYS[1]:
                # A bad spell that has ended would otherwise keep its alarm for a year.
                p_value[~_is_above(quarter, usual, margin)] = 1
            p_value[recent.failures < LEAST_FAILURES] = 1
            p_values.append(p_value)
        tests.append(WindowTest(days, recent, past, peers, *p_values))
    return tests


def alarm_days(tests: list[WindowTest]) -> Flags:
    return (
        np.min([(test.p_past, test.p_peers, test.p_record) for test in tests], (0, 1))
        < _SIGNIFICANCE
    )


def _is_above(recent: Counts, usual: Counts, margin: float) -> Flags:
    is_watched = (recent.drive_days > 0) & (usual.drive_days > 0)
    return is_watched & (
        recent.failures * usual.drive_days > margin * usual.failures * recent.drive_days
    )


def _p_value(recent: Counts, usual: Counts, margin: float) -> Floats:
    """The exact test of two Poisson rates: given all the failures, the recent ones are binomial."""
    at = _is_above(recent, usual, margin)
    weight = margin * recent.drive_days[at]
    p_value = np.ones(at.shape)
    p_value[at] = special.betainc(
        recent.failures[at], usual.failures[at] + 1, weight / (weight + usual.drive_days[at])
    )
    return p_value
