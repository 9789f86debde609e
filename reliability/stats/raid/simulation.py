"""The checking route: a seeded simulation of every failure, repair and planned replacement.

It shares no approximation with the renewal equation. Every repair takes the same time, so data
is lost exactly when parity + 1 failures of one group fall within one repair time.
"""

import math
from dataclasses import dataclass

import numpy as np

from reliability.stats.raid.arrays import Array
from reliability.stats.raid.life_curves import Floats
from reliability.stats.raid.results import Estimate

_Z = 1.959964
_SLOTS_PER_BATCH = 2**16
_FIRST_BATCH = 200
# A window of time is shortened or lengthened to hold about this many drives per slot.
_ROUNDS_PER_WINDOW = 32
# With fewer losses a mean is too uncertain to quote.
_FEWEST_LOSSES = 10
# Later than this, rounding in the clock would blur a repair.
_MOST_REPAIR_TIMES = 2.0**42


@dataclass(frozen=True)
class _Trials:
    # When each trial lost data, or was stopped.
    days: Floats
    is_lost: np.ndarray
    draws: int


def simulate_loss(array: Array, trials: int, seed: int, most_draws: float = math.inf) -> Estimate:
    """The share of missions that lose data, with Wilson's 95 % interval."""
    generator = np.random.default_rng([seed, 0])
    done = lost = draws = 0
    while (count := _next_batch(array, trials, done, draws, most_draws)) > 0:
        batch = _run(array, count, generator, array.mission_days)
        done, lost, draws = done + count, lost + int(batch.is_lost.sum()), draws + batch.draws
    middle = (lost + _Z**2 / 2) / (done + _Z**2)
    reach = _Z * math.sqrt(lost * (done - lost) / done + _Z**2 / 4) / (done + _Z**2)
    lower = middle - reach if lost else 0.0
    return Estimate(lost / done, lower, middle + reach if lost < done else 1.0, "simulation")


def simulate_mttdl(array: Array, trials: int, seed: int, most_draws: float) -> Estimate:
    """The mean time to the first loss, with a 95 % interval.

    If the draws run out first, the surviving trials go on at the rate of loss that was seen once
    the start was long past. Too few such losses give a lower bound alone.
    """
    generator = np.random.default_rng([seed, 1])
    until = array.repair_days * _MOST_REPAIR_TIMES if array.layout.parity else math.inf
    batches = [_run(array, min(trials, _FIRST_BATCH), generator, until, most_draws)]
    while batches[0].is_lost.all():
        done, draws = sum(len(one.days) for one in batches), sum(one.draws for one in batches)
        if (count := _next_batch(array, trials, done, draws, most_draws)) < done // 10 + 1:
            break
        batches.append(_run(array, count, generator, until))
    days = np.concatenate([one.days for one in batches])
    is_lost = np.concatenate([one.is_lost for one in batches])

    influence = days
    if survivors := int((~is_lost).sum()):
        late_days = np.maximum(days - days.max() / 8, 0)
        is_lost_late = is_lost & (late_days > 0)
        losses = int(is_lost_late.sum())
        if losses < min(_FEWEST_LOSSES, survivors):
            least_wait = late_days.sum() / (math.sqrt(losses + 1) + _Z / 2) ** 2
            lower = days.mean() + survivors / days.size * least_wait
            return Estimate(None, float(lower), None, "simulation")
        wait = late_days.sum() / losses
        # The last term has mean zero and carries the uncertainty of the wait.
        influence = days + ~is_lost * wait + (late_days - wait * is_lost_late) * survivors / losses
    mean = float(influence.mean())
    factor = math.exp(_Z * np.std(influence / mean) / math.sqrt(days.size)) if mean else 1.0
    return Estimate(mean, mean / factor, mean * factor, "simulation")


def _next_batch(array: Array, trials: int, done: int, draws: int, most_draws: float) -> int:
    affordable = (most_draws - draws) * done / draws if done else _FIRST_BATCH
    return int(min(trials - done, affordable, _SLOTS_PER_BATCH / array.layout.drives))


class _Slots:
    """Every slot of every trial still running: when its drive leaves, and whether by failing."""

    def __init__(self, array: Array, trials: int, generator: np.random.Generator):
        self.array, self.generator = array, generator
        self.lives = list(dict.fromkeys(member.life for member in array.members))
        self.life_of = np.array([self.lives.index(member.life) for member in array.members])
        self.period = array.replace_at_days or math.inf
        self.leaves = np.empty((trials, array.layout.drives))
        self.fails = np.empty(self.leaves.shape, bool)
        for column, drive in enumerate(map(array.first_drive, array.members)):
            days = drive.life.draw(generator, trials, drive.age_days)
            if drive.extra_hazard_per_day:
                days = np.minimum(
                    days, generator.exponential(1 / drive.extra_hazard_per_day, trials)
                )
            due = self.period - drive.age_days
            self.leaves[:, column] = drive.start_day + np.minimum(days, due)
            self.fails[:, column] = days < due
        self.draws = self.leaves.size

    def failures_until(self, end: float) -> list[Floats]:
        """Run to `end`. Each round holds one failure time per slot, or infinity for none."""
        leaves, fails = self.leaves.reshape(-1), self.fails.reshape(-1)
        rounds = []
        leaving = np.flatnonzero(leaves <= end)
        while leaving.size:
            when, failed = leaves[leaving], fails[leaving]
            times = np.full(leaves.size, np.inf)
            times[leaving] = np.where(failed, when, np.inf)
            rounds.append(times.reshape(self.leaves.shape))
            days = self._new_lives(leaving)
            when += failed * self.array.repair_days + np.minimum(days, self.period)
            leaves[leaving], fails[leaving] = when, days < self.period
            self.draws += leaving.size
            leaving = leaving[when <= end]
        return rounds

    def keep(self, trials: np.ndarray) -> None:
        self.leaves, self.fails = self.leaves[trials], self.fails[trials]

    def _new_lives(self, slots: np.ndarray) -> Floats:
        if len(self.lives) == 1:
            return self.lives[0].draw(self.generator, slots.size)
        days = np.empty(slots.size)
        life_of = self.life_of[slots % self.life_of.size]
        for index, life in enumerate(self.lives):
            is_chosen = life_of == index
            days[is_chosen] = life.draw(self.generator, int(is_chosen.sum()))
        return days


def _run(
    array: Array,
    trials: int,
    generator: np.random.Generator,
    until: float,
    most_draws: float = math.inf,
) -> _Trials:
    layout, slots = array.layout, _Slots(array, trials, generator)
    lost_on = np.full(trials, np.inf)
    running = np.arange(trials)
    # Each group's latest failures, carried from one window of time into the next.
    recent = np.full((trials, layout.groups, layout.parity), -np.inf)
    for group, failed in enumerate(array.failed_by_group):
        recent[:, group, layout.parity - failed :] = 0
        if failed == layout.parity:
            lost_on[generator.random(trials) < array.rebuild_failure_probability] = 0

    now = 0.0
    window = _ROUNDS_PER_WINDOW / 4 * _typical_stay(array, generator)
    while running.size and now < until and slots.draws < most_draws:
        now = min(max(now + window, slots.leaves.min()), until)
        rounds = slots.failures_until(now)
        window *= 2 if len(rounds) < _ROUNDS_PER_WINDOW else 0.75
        if rounds:
            found = [one.reshape(running.size, layout.groups, -1) for one in rounds]
            times = np.sort(np.concatenate([recent, *found], axis=2), axis=2)
            lost_on[running] = np.minimum(lost_on[running], _first_loss(array, times, generator))
            latest = (times < np.inf).sum(axis=2, keepdims=True) + np.arange(-layout.parity, 0)
            recent = np.take_along_axis(times, latest, axis=2)
        is_running = np.isinf(lost_on[running])
        running, recent = running[is_running], recent[is_running]
        slots.keep(is_running)
    return _Trials(np.minimum(lost_on, now), np.isfinite(lost_on), slots.draws)


def _typical_stay(array: Array, generator: np.random.Generator) -> float:
    lives = dict.fromkeys(member.life for member in array.members)
    median = min(float(np.median(life.draw(generator, 101))) for life in lives)
    return min(median + array.repair_days, array.replace_at_days or math.inf)


def _first_loss(array: Array, times: Floats, generator: np.random.Generator) -> Floats:
    """When each trial first loses data, given [trial, group, sorted failures]; infinity if never.

    The first `parity` failures of each group belong to earlier windows.
    """
    parity = array.layout.parity
    times = times[..., : max(parity + 1, (times < np.inf).any(axis=(0, 1)).sum())]
    new = times[..., parity:]

    def finds_down(others: int) -> np.ndarray:
        if others == 0:
            return new < np.inf
        # Written as the repair is timed, so that rounding never makes a slot overlap itself.
        return new < times[..., parity - others : -others] + array.repair_days

    is_fatal = finds_down(parity)
    if array.rebuild_failure_probability:
        is_critical = finds_down(parity - 1)
        is_unreadable = generator.random(is_critical.sum()) < array.rebuild_failure_probability
        is_fatal[is_critical] |= is_unreadable
    return np.where(is_fatal, new, np.inf).min(axis=(1, 2))
