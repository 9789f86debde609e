"""An inbox that is loaded in groups of hosts, and then whole, gives what one load gives."""

import random

import pytest

from reliability import pipeline
from reliability.home import Home
from reliability.pipeline import sharing
from reliability.warehouse import lake_index
from tests.tools.outputs import Drive, smartctl


def filled(folder, hosts):
    home = Home(folder)
    for host in range(hosts):
        for day in range(1, 2 + host % 3):
            report = home.inbox / f"site{host % 2}/host{host}/2025-01-0{day}/sda.json"
            report.parent.mkdir(parents=True)
            report.write_text(smartctl(Drive(f"ZA1{host:05}", 0)) if host else "no tool's")
    return home


def stored(home):
    files = lake_index.list_files(home)
    return [(file.fleet, file.day, file.digest, file.hosts, file.rejected_rows) for file in files]


@pytest.mark.parametrize("lost_groups", [0, 1])
def test_groups_in_any_order_give_one_load(tmp_path, monkeypatch, lost_groups):
    monkeypatch.setattr(sharing, "_FEWEST_DAYS_IN_A_GROUP", 6)
    alone, shared = filled(tmp_path / "alone", 9), filled(tmp_path / "shared", 9)
    groups = sharing.host_groups(shared)
    assert len(groups) == 3
    assert sorted(name for group in groups for _, name in group) == [f"host{n}" for n in range(9)]

    random.Random(lost_groups).shuffle(groups)
    parts = [sharing.ingest_group(shared, group) for group in groups[lost_groups:]]
    rest = pipeline.ingest(shared, shared.inbox)
    assert bool(rest.rows) == bool(lost_groups)
    assert sharing.together(parts, rest) == pipeline.ingest(alone, alone.inbox)
    assert stored(shared) == stored(alone)


def test_a_small_inbox_is_not_shared(tmp_path):
    assert sharing.host_groups(filled(tmp_path, 9)) == []
