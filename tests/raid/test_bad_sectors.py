"""Latent defects that a scrub clears, and how much a dRAID reads with no redundancy."""

import numpy as np
import pytest

from reliability.stats.raid import ImpossibleArrayError, Layout
from tests.raid.test_command import rows

# Elerath and Pecht's base case, in which a rebuild takes 16.6 hours on average.
BASE = f"--drives 8 --parity 1 --weibull 1.12,{461_386 / 24} --mission-days 3650"
BASE += " --repair-days 0.693"


def test_elerath_and_pechts_base_case():
    (without,), (weekly,) = rows(BASE), rows(f"{BASE} --scrub-days 7")
    assert 1000 * without["loss_probability"] == pytest.approx(0.26, rel=0.05)
    assert 1000 * weekly["loss_probability"] == pytest.approx(128, rel=0.03)


def simulated_losses(groups, scrub_hours, generator):
    """Every failure and every defect, one by one, in hours."""
    hours, lost = 87_600, 0
    for _ in range(groups):
        failures = []
        for slot in range(8):
            now = 0
            while (now := now + 461_386 * generator.weibull(1.12)) < hours:
                failures.append((now, now := now + 6 + 12 * generator.weibull(2), slot))
        born = generator.uniform(0, hours, generator.poisson(8 * 1.08e-4 * hours))
        cleared = born + 6 + scrub_hours * generator.weibull(3, born.size)
        drive = generator.integers(8, size=born.size)
        lost += any(
            ((born < start) & (start < cleared) & (drive != slot)).any()
            or any(other < start < rebuilt for other, rebuilt, _ in failures)
            for start, _, slot in failures
        )
    return lost / groups


@pytest.mark.parametrize("scrub_days", [7, 30])
def test_against_a_plain_simulation(scrub_days):
    found = simulated_losses(12_000, 24 * scrub_days, np.random.default_rng(0))
    (row,) = rows(f"{BASE} --scrub-days {scrub_days}")
    assert row["loss_probability"] == pytest.approx(found, abs=3 * (found / 12_000) ** 0.5)


def test_a_draid_by_hand():
    # 9 failures, of which 0.49 % find another drive down. The two share 9 in 89 of their stripes,
    # whose 8 other drives hold 0.128 bad bits each: 9.8 % of those rebuilds fail. Add 0.01 % for
    # a third failure.
    (row,) = rows("--layout draid2:8d:90c:2s --afr 2 --capacity-tb 16 --read-error-rate 1e-15")
    assert row["loss_probability"] == pytest.approx(0.0044, rel=0.01)
    assert (row["drives"], row["usable_tb"]) == (90, pytest.approx(88 * 0.8 * 16))


@pytest.mark.parametrize("parity", [1, 2, 3])
def test_a_draid_reads_what_randomly_placed_stripes_need(parity):
    layout = Layout.parse(f"draid{parity}:4d:12c")
    stripes = np.random.default_rng(0).random((200_000, 12)).argsort()[:, : 4 + parity]
    has_no_redundancy = (stripes < parity).sum(axis=1) == parity
    per_drive = stripes.size / 12
    expected = 4 * has_no_redundancy.sum() / per_drive
    assert layout.drives_read_unprotected == pytest.approx(expected, rel=0.02)


def test_a_draid_takes_zfs_defaults_and_one_stripe_wide_is_a_raidz():
    assert Layout.parse("draid2:8d:24c:1s-0", 48) == Layout(48, 2, 2, stripe_data=8, spares=1)
    assert Layout.parse("draid", 30).stripe_data == 8
    narrow, raidz = Layout.parse("draid2", 7), Layout.parse("raidz2", 7)
    assert narrow.drives_read_unprotected == raidz.drives_read_unprotected == 5
    assert narrow.usable_drives == raidz.usable_drives == 5


@pytest.mark.parametrize(
    ("name", "drives"),
    [("draid2:8d:90c", 80), ("draid2:8d:11c:2s", None), ("draid2:0d:9c", None), ("draid2", None)],
)
def test_an_impossible_draid_is_refused(name, drives):
    with pytest.raises(ImpossibleArrayError, match="draid2"):
        Layout.parse(name, drives)
