import pytest

from reliability.layouts import UnknownLayoutError, recorded_layout, standard_layout
from reliability.stats.raid import Layout

TYPED = {
    "raid0": ["0", "RAID-0", "Stripe", "EC 5+0"],
    "raid1": ["1", "R1", "Mirror", "md raid1"],
    "raid5": ["5", "5.0", "RAID_5", "RAID level 5", "raid4"],
    "raid6": ["r6", "RAID 6 (ADG)", "RAID-DP"],
    "raid10": ["1+0", "1 + 0", "10", "10.0", "RAID 1+0", "RAID 1(+0)", "RAID 1/0", "r10"],
    "raid50": ["5+0", "RAID 5+0", "50"],
    "raid60": ["6+0", "RAID60"],
    "raidz1": ["raidz", "RAID-Z1", "SHR"],
    "raidz2": ["z2", "ZFS RAIDZ2"],
    "draid2:8d:24c:1s": ["dRAID2:8d:24c:1s-0"],
    "raidz3": ["RAID-TEC"],
    "1+2": ["3-way mirror", "RAID 1 (ADM)"],
    "17+3": ["17 + 3", "EC 17+3", "RS(17+3)", "k=17, m=3", "17D+3P", "raid17+3"],
    "6+2": ["RAID 6 (6+2)", "RAID6 6D+2P"],
    "5+1": ["RAID 5 (5+1)"],
}


@pytest.mark.parametrize("name", TYPED)
def test_the_names_that_people_type(name):
    assert {standard_layout(text) for text in (name, *TYPED[name])} == {name}


@pytest.mark.parametrize(
    "text",
    [
        "0+1",
        "RAID 0+1",
        "raid01",
        "RAID 6+1",
        "RAID 5 (6+2)",
        "raid1e",
        "JBOD",
        "RS(10,4)",
        "",
        "draid2:4d:8d",
    ],
)
def test_what_cannot_be_assessed_is_never_read_as_something_else(text):
    with pytest.raises(UnknownLayoutError):
        standard_layout(text)
    assert recorded_layout(text) is None


def test_one_plus_zero_is_striped_mirrors():
    assert Layout.parse("1+0", 8) == Layout(8, parity=1, groups=4)


def test_an_inventory_stores_raidz_under_its_raid_level():
    assert [recorded_layout(f"raidz{n}") for n in (1, 2, 3)] == ["raid5", "raid6", "raidz3"]
