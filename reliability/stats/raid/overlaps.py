"""From each slot's failures to its group's hazard of losing data.

Slots are independent, so the rate a(j) of failures that find exactly j others down follows from
each slot's failure rate and its chance of being down. With parity k, a(k) counts every entry into
the lost state. That overstates the risk, because one bad spell can enter it twice; the share of
such repeats is a(k + 1) / a(k), plus the chance that the same slot fails again, and is taken out.
"""

from dataclasses import dataclass

import numpy as np

from reliability.stats.raid.life_curves import CERTAIN_FAILURE, Floats

# A float cannot hold a smaller probability, nor the reciprocal of a smaller rate.
SMALLEST = 1e-300


@dataclass(frozen=True)
class Overlaps:
    """Indexed [j, array, group, cell], for j up to the parity plus one."""

    # The chance that j slots are down.
    states: Floats
    # The expected failures that find j others down.
    arrivals: Floats


def chance_down(failures: Floats, times: Floats, repair_days: float) -> Floats:
    """The chance that each slot is down in the middle of each cell: M(t) - M(t - repair)."""
    widths = np.diff(times)
    down = failures * (repair_days / widths)
    # Only in a narrow cell does the repair window reach back into other cells.
    narrow = np.flatnonzero(widths < 2 * repair_days)
    since = np.maximum(times[narrow] + widths[narrow] / 2 - repair_days, 0)
    cell = np.searchsorted(times, since, side="right") - 1
    by_end = np.cumsum(failures[:, : narrow.max(initial=0) + 1], axis=1)
    unspent = (times[cell + 1] - since) / widths[cell]
    down[:, narrow] = (by_end[:, narrow] - by_end[:, cell]) + (
        failures[:, cell] * unspent - failures[:, narrow] / 2
    )
    return np.clip(down, 0, 1)


def count_overlaps(failures: Floats, down: Floats, rows: np.ndarray, parity: int) -> Overlaps:
    """Add one slot at a time. Only positive terms are summed, so tiny chances stay precise."""
    states = np.zeros((parity + 2, *rows.shape[1:], failures.shape[1]))
    states[0] = 1
    arrivals = np.zeros_like(states)
    for place in rows:
        is_down = down[place]
        _add_slot(arrivals, is_down)
        arrivals += states * failures[place]
        _add_slot(states, is_down)
    return Overlaps(states, arrivals)


def first_losses(
    overlaps: Overlaps, unreadable: Floats, fails_again: Floats, can_repeat: np.ndarray
) -> tuple[Floats, Floats]:
    """Each group's hazard of a first loss in each cell, and the relative error that repeats leave.

    `unreadable` is the chance that a rebuild with no redundancy left meets a read error.
    """
    states, arrivals = overlaps.states, overlaps.arrivals
    parity = len(states) - 2

    def repeats(level: int) -> Floats:
        return (ratio(arrivals[level + 1], arrivals[level]) + fails_again) * can_repeat

    repeated = repeats(parity)
    losses = (1 - unreadable) * arrivals[parity] / (1 + repeated)
    doubt = losses * (repeated + 4 * fails_again * can_repeat)
    if unreadable.any():
        repeated = unreadable * repeats(parity - 1)
        # A failure that finds every other drive working begins a spell, so it is no repeat.
        read_losses = unreadable * arrivals[parity - 1] / (1 + repeated * (parity > 1))
        losses, doubt = losses + read_losses, doubt + read_losses * repeated
    share = np.minimum(ratio(doubt, losses), 1e3)
    intact = states[:parity].sum(axis=0) + (1 - unreadable) * states[parity]
    losses = np.where(intact > SMALLEST, ratio(losses, intact), CERTAIN_FAILURE)
    # The correction is right to first order. These factors cover what simulations show it to miss.
    return losses, share * (0.5 + 2 * share)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """top / bottom, or 0 where the bottom is nothing."""
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > SMALLEST)


def _add_slot(counts: Floats, is_down: Floats) -> None:
    moved = counts[:-1] * is_down
    counts *= 1 - is_down
    counts[1:] += moved
