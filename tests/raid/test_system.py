"""The slow checks: a whole run, and the stated error against many simulations."""

import json
import subprocess
import sys
from dataclasses import replace

import duckdb
import numpy as np
import pytest

from reliability.sources.simulated import MODELS, write_fleet
from reliability.stats.raid import Array, Layout, TwoPhaseLife, WeibullLife
from reliability.stats.raid.assessment import is_in_range
from reliability.stats.raid.renewal import renewal_risk
from reliability.stats.raid.simulation import simulate_loss

pytestmark = pytest.mark.system

LAYOUTS = [(2, 1), (3, 2), (8, 1), (8, 2), (8, 1, 4), (12, 3), (20, 3), (12, 2, 2), (14, 4)]


def command(*arguments):
    line = [sys.executable, "-m", "reliability", *map(str, arguments)]
    done = subprocess.run(line, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_run_ranks_the_inventorys_arrays_and_the_command_reads_its_fit(tmp_path):
    home, model = tmp_path / "home", MODELS[0].name
    home.mkdir()
    (home / "config.toml").write_text(
        f'[[raid.arrays]]\nname = "vault"\nlayout = "17+3"\nmodel = "{model}"\n'
    )
    command("run", *write_fleet(tmp_path, days=200), "--fleet", "simulated", "--home", home)
    with duckdb.connect(home / "warehouse.duckdb", read_only=True) as connection:
        arrays = connection.sql("""
            select array_name, drives, raised_risk_drives, status
            from marts.raid_risk where kind = 'array' order by risk_rank
        """).fetchall()
        (published,) = connection.execute(
            "select loss_probability from marts.raid_risk where policy = 'none' and model = ?",
            [model],
        ).fetchone()
    names, drives, raised, statuses = zip(*arrays, strict=True)
    assert len(names) == sum(one.slots for one in MODELS) // 8 + 1
    assert (set(statuses), set(drives), drives[names.index("vault")]) == ({"ok"}, {8, 20}, 20)
    assert np.mean(raised[:20]) > np.mean(raised)
    (row,) = json.loads(command("raid", "--model", model, "--home", home, "--json"))
    assert row["loss_probability"] == pytest.approx(published, rel=1e-6, abs=0)


def random_array(random):
    layout = Layout(*LAYOUTS[random.integers(len(LAYOUTS))])
    if random.random() < 0.7:
        life = WeibullLife(random.choice([0.3, 0.55, 1, 1.5, 3, 8]), 10 ** random.uniform(2, 4.3))
    else:
        life = TwoPhaseLife(1825, 10 ** random.uniform(0, 3.3), 365, random.choice([0, 30, 200]))
    array = Array.of(
        layout,
        life,
        ages_days=random.uniform(0, 500, layout.drives) * (random.random() < 0.4),
        repair_days=10 ** random.uniform(-0.5, 1.6),
        mission_days=random.choice([30, 365, 1826]),
        read_errors_per_drive=10 ** random.uniform(-3, -0.5) * (random.random() < 0.3),
        failed_drives=int(random.random() < 0.25),
    )
    return replace(array, replace_at_days=400) if random.random() < 0.25 else array


def test_the_renewal_equation_keeps_to_its_stated_error_within_its_range():
    random, misses = np.random.default_rng(1), []
    while len(misses) < 20:
        array = random_array(random)
        fast = renewal_risk(array).loss_probability
        if is_in_range(fast) and 0.01 < fast.value < 0.9:
            slow = simulate_loss(array, 200_000, len(misses), most_draws=2e6)
            beyond = max(fast.lower - slow.value, slow.value - fast.upper, 0)
            misses.append(beyond / ((slow.upper - slow.lower) / 2))
    # In half-widths of the simulation's 95 % interval, which chance alone passes once in 20.
    assert sum(miss > 1 for miss in misses) <= 3
    assert max(misses) < 1.8
