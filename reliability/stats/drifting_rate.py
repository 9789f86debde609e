"""A model's one failure rate: it starts from a prior, drifts, and learns from each day once.

What is known of the rate is a gamma distribution: so many failures in so many drive-days. Each day
adds its own to both. Before that, drift takes some of the old away, and leaves their ratio alone.
How fast a model drifts is not known, so three speeds are followed, and each counts by how well it
has foretold the model's days. So does the slight chance that the model has lately turned bad, and
that nothing before tells its rate: a gamma distribution alone would give way too slowly.

Rates are failures per drive-day. Daily counts have a row for each model, and run backwards:
column 0 is the latest day. docs/decisions.md says how the constants were chosen.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from reliability.stats.lifedata import Flags, Floats, Ints

# The variance that a day adds to the rate, as a share of its square: 14, 27 and 85 % in a year.
_DRIFTS = np.array([5e-5, 2e-4, 2e-3])
_SPEED_HALF_LIFE_DAYS = 730
QUARTER_DAYS = 92
# Over the next quarter, a rate's mean strays by this share of the drift so far, and by a variance
# for the turns of which the past gave no sign.
_DRIFT_SHARE, _UNFORESEEN = 0.7, 0.035
# A turn began one of so many days ago, has this chance in all, and on average multiplies the rate
# by this. As for an alarm, it takes a few failures.
_TURN_DAYS, _TURN_CHANCE, _TURN_RATIO = np.array([15, 30, 60, 120, 240, 480]), 3e-4, 8
# People start watching because a drive is dying, so the first failures come sooner than by chance.
LEAST_FAILURES = 3

# A burst has at least so many times the failures due, and at most this chance.
_BURST_RATIO, _BURST_CHANCE = 10, 1e-4
_BURST_DAYS = 3
_USUAL_DAYS = 90
# A second burst within this is a pattern, such as a log that is written up in batches.
_PATTERN_DAYS = 400


@dataclass(frozen=True)
class DriftingRates:
    """Each array has a row for each day asked for, and a column for each model."""

    daily: Floats
    # How many failures the rate is worth: 1 / its squared coefficient of variation.
    worth: Floats
    # How far the next quarter's rate may stray from it, as a share of it.
    variation: Floats


def follow_rates(
    failures: Floats,
    drive_days: Floats,
    start_failures: Floats,
    start_days: Floats,
    least_worth: Floats,
    days_ago: Sequence[int] | Ints = (0,),
) -> DriftingRates:
    """The rates at the end of the given days, each from that day and those before it alone.

    However old the evidence, a rate stays worth `least_worth` failures, so that one failure never
    moves it further than it would have on the first day.
    """
    new_failures, new_days = failures.T[::-1, None], drive_days.T[::-1, None]
    # Axes: day, oldest first and after a row for the start; speed; model.
    found = np.empty((len(new_days) + 1, len(_DRIFTS), len(failures)))
    watched = np.empty_like(found)
    found[0], watched[0] = start_failures, start_days
    # Nothing drifts before a model's first day, so older models cannot change its rate.
    drifts = _DRIFTS[:, None] * (new_days.cumsum(axis=0) > 0)
    for day, drift in enumerate(drifts):
        learned = found[day] - least_worth
        kept = least_worth + learned / (1 + drift * learned)
        watched[day + 1] = watched[day] * (kept / found[day]) + new_days[day]
        found[day + 1] = kept + new_failures[day]

    rates = found / watched
    log_likelihood = new_failures * np.log(rates[:-1]) - rates[:-1] * new_days
    ends = (len(new_days) - np.asarray(days_ago)).clip(0)
    age = ends[:, None] - np.arange(1, len(found))
    memory = np.exp2(age.clip(0) / -_SPEED_HALF_LIFE_DAYS) * (age >= 0)
    scores = np.tensordot(memory, log_likelihood, 1)

    # Axes: day asked for, turn, speed, model. A turn starts afresh, worth one failure.
    turns = (ends[:, None] - _TURN_DAYS).clip(0)
    since_failures, since_days, foretold = (
        totals[ends, None] - totals[turns]
        for totals in map(_running_totals, (new_failures, new_days, log_likelihood))
    )
    turn_days = 1 / (_TURN_RATIO * rates[turns])
    turn_found, turn_watched = 1 + since_failures + 0 * turn_days, turn_days + since_days
    log_odds = special.gammaln(turn_found) - turn_found * np.log(turn_watched) - foretold
    log_odds += np.log(turn_days * _TURN_CHANCE / len(_TURN_DAYS))
    log_odds[turn_found <= LEAST_FAILURES] = -np.inf

    def with_turns(steady: Floats, turned: Floats) -> Floats:
        return np.concatenate([steady[:, None], turned], axis=1)

    weights = special.softmax(with_turns(scores, scores[:, None] + log_odds), axis=(1, 2))
    means, worths = (
        with_turns(rates[ends], turn_found / turn_watched),
        with_turns(found[ends], turn_found),
    )
    mean = (weights * means).sum(axis=(1, 2))
    square = (weights * means**2 * (1 + 1 / worths)).sum(axis=(1, 2))
    # A model that has turned may turn further, however calm it was before.
    drift = _DRIFTS[-1] + (weights[:, 0] * (_DRIFTS - _DRIFTS[-1])[:, None]).sum(axis=1)
    return DriftingRates(mean, 1 / (square / mean**2 - 1), quarterly_variation(drift))


def _running_totals(daily: Floats) -> Floats:
    """Along the first axis: before each day, and after the last."""
    return np.concatenate([np.zeros((1, *daily.shape[1:])), daily.cumsum(axis=0)])


def quarterly_variation(drift: Floats | None = None) -> Floats:
    """With no `drift`, that of a model of which nothing has been seen."""
    daily = _DRIFTS.mean() if drift is None else drift
    return np.sqrt(_DRIFT_SHARE * QUARTER_DAYS * daily + _UNFORESEEN)


def count_bursts_once(
    failures: Floats, drive_days: Floats, prior_failures: Floats, prior_days: Floats
) -> tuple[Floats, Flags]:
    """The daily failures with each burst as one event, and the days of the bursts.

    A burst is far more failures within three days than were due since the one before. They share a
    cause, such as a power fault, and say little of the drives that came through it.
    """
    events, is_burst = failures.copy(), np.zeros(failures.shape, dtype=bool)
    for model in np.flatnonzero(failures.sum(axis=1) >= LEAST_FAILURES):
        # Oldest first. `counted` and `flags` write through to the results.
        counted, flags = events[model, ::-1], is_burst[model, ::-1]
        found, watched = (_running_totals(daily[model, ::-1]) for daily in (failures, drive_days))
        days = np.flatnonzero(counted)
        # The rate as of the failure before, since a log's silence between batches is no lull.
        until = np.append(0, days[:-1] + 1)
        since = (until - _USUAL_DAYS).clip(0)
        usual = (prior_failures[model] + found[until] - found[since]) / (
            prior_days[model] + watched[until] - watched[since]
        )
        end = (days + _BURST_DAYS).clip(max=len(counted))
        came, due = found[end] - found[days], usual * (watched[end] - watched[until])
        is_odd = came >= np.maximum(LEAST_FAILURES, _BURST_RATIO * due)
        is_odd &= special.gammainc(came, due) < _BURST_CHANCE
        days, due = days[is_odd], due[is_odd]
        is_first = np.diff(days, prepend=-_PATTERN_DAYS - 1) > _PATTERN_DAYS
        for day, usual_count in zip(days[is_first], due[is_first], strict=True):
            counted[day : day + _BURST_DAYS], flags[day : day + _BURST_DAYS] = 0, True
            counted[day] = 1 + int(usual_count)
    return events, is_burst
