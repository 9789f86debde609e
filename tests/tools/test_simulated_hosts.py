"""Properties that must hold whatever happens to the hosts."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reliability.tracking.counts import Tally
from tests.tools.simulated_hosts import SimulatedHosts


@pytest.mark.parametrize("seed", range(8))
def test_the_true_failures_are_found_on_their_days_and_no_others(site, seed):
    truth = SimulatedHosts(seed, site)
    site.load()
    failed = {name: day for name, (day, evidence) in site.departed.items() if evidence}
    assert failed == truth.failed
    assert site.departed.keys() - failed.keys() == truth.retired
    counted = {
        name: track.drive.counters.get("media_errors", 0)
        for name, track in site.memory.tracks.items()
    }
    assert counted == {name: disk.errors_shown for name, disk in truth.disks.items()}


SERIES = st.lists(st.integers(0, 50) | st.none(), min_size=8, max_size=8)


def combined(**sources):
    """The count after each day. None is a day on which the source was not read."""
    tally, counts = Tally(), []
    for values in zip(*sources.values(), strict=True):
        read = zip(sources, values, strict=True)
        tally.add({name: {"media_errors": n} for name, n in read if n is not None}, is_failed=False)
        counts.append(tally.combined.get("media_errors", 0))
    return counts


@given(SERIES, st.lists(st.sampled_from([0, None]), min_size=8, max_size=8))
def test_a_source_with_no_damage_changes_no_count(damaged, clean):
    assert combined(smart=damaged, controller=clean) == combined(smart=damaged)
    assert combined(controller=damaged, smart=clean) == combined(controller=damaged)


@given(SERIES, SERIES)
def test_two_sources_count_at_least_the_larger_and_at_most_the_sum(smart, controller):
    days = zip(
        combined(smart=smart),
        combined(controller=controller),
        combined(smart=smart, controller=controller),
        strict=True,
    )
    assert all(max(one, other) <= both <= one + other for one, other, both in days)


@pytest.mark.parametrize(
    ("sources", "expected"),
    [
        ({"controller": [210, 0, 3]}, [210, 210, 213]),
        ({"controller": [210, 4, 0, 1]}, [210, 214, 214, 215]),
        ({"controller": [210, 0, 210]}, [210, 210, 210]),
        ({"controller": [500, 500, 500], "smart": [10, 25, 40]}, [500, 515, 530]),
        ({"controller": [0, 7, 9], "smart": [0, 7, 9]}, [0, 7, 9]),
        ({"smart": [40, 39, 0, 2]}, [40, 39, 39, 41]),
    ],
)
def test_counts_worked_by_hand(sources, expected):
    assert combined(**sources) == expected


def test_pending_sectors_may_fall():
    tally = Tally()
    for pending in (64, 0):
        tally.add({"smart": {"pending_sectors": pending}}, is_failed=False)
    assert tally.combined == {"pending_sectors": 0}
