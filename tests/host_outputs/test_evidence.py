"""What one record means. The odd values are of the kinds that real drives report."""

import pytest

from reliability.evidence import State, interpret
from reliability.evidence.notes import WARNINGS, WORDED_WARNINGS
from reliability.evidence.record import NVME
from reliability.evidence.states import state_of


def smart(values, model="EX4000"):
    evidence = interpret("smartctl", model, None, values)
    assert set(evidence.warnings) <= {*WARNINGS, *WORDED_WARNINGS}
    return evidence


def ata(number, **parts):
    return {f"ata.{number}.{part}": value for part, value in parts.items()}


def nvme(**fields):
    return {f"{NVME}.{key}": value for key, value in ({"power_on_hours": 9} | fields).items()}


@pytest.mark.parametrize(
    ("model", "values", "counts"),
    [
        ("EX", ata(187, raw=65535, value=1), [65535]),
        ("EX", ata(187, raw=0x2F_0061, value=4), [97]),
        ("EX", ata(187, raw=165_500_000, value=117), []),
        ("INTEL SSDSC2CW120A3", ata(187, raw=900, value=120), []),
        ("Micron 1100", ata(187, raw=70_000, value=100), [70_000]),
        ("EX", ata(197, raw=1, name="Current_Pending_ECC_Cnt"), []),
        ("CT500MX500SSD1", ata(197, raw=1), []),
        ("EX", ata(197, raw=70_000), [70_000]),
        ("EX", ata(197, raw=2**32 - 6), []),
        ("EX", ata(198, raw=12_000_000, string="0/12000000"), [0]),
        ("EX", ata(5, raw=8192), [8192]),
        ("M4-CT256M4SSD1", ata(5, raw=8192) | ata(196, raw=2), [2]),
    ],
)
def test_an_attribute_counts_only_where_it_is_a_count(model, values, counts):
    assert list(smart(values, model).counters.values()) == counts


@pytest.mark.parametrize(
    ("values", "hours", "warnings"),
    [
        ({"power_on_time.hours": 0} | ata(9, raw=22_700), 22_700, ()),
        ({"device_statistics.power-on hours": 70_000} | ata(9, raw=4464), 70_000, ()),
        (ata(9, string="935284h+55m+42.340s"), 40_490, ()),
        (ata(9, raw=6000, name="Power_On_Minutes"), 100, ()),
        (ata(9, raw=4_246_419), None, ()),
        (ata(9, raw=120) | {"seagate_farm_log.poh": 26_000}, 26_000, ("hours_reset",)),
        (ata(9, raw=120) | {"seagate_farm_log.poh": 123}, 120, ()),
        (ata(9, raw=1500) | {"self_test.hours": 48_000}, 1500, ("older_than_shown",)),
    ],
)
def test_hours(values, hours, warnings):
    assert (smart(values).power_on_hours, smart(values).warnings) == (hours, warnings)


STATISTIC = "device_statistics.percentage used endurance indicator"


@pytest.mark.parametrize(
    ("model", "values", "wear", "is_worn_out"),
    [
        ("EX", nvme(percentage_used=99, power_on_hours=9000), 99, False),
        ("EX", nvme(percentage_used=145, power_on_hours=9000), 145, True),
        ("EX", nvme(percentage_used=255, power_on_hours=0), None, False),
        ("EX", nvme(available_spare=11, available_spare_threshold=10), None, True),
        ("EX", nvme(available_spare=100, available_spare_threshold=99), None, False),
        ("EX", nvme(available_spare=98, available_spare_threshold=99), None, True),
        ("Samsung SSD 850", ata(177, value=1), 100, True),
        ("EX", ata(177, value=0, name="Wear_Leveling_Count"), None, False),
        ("INTEL SSDSC2BB", ata(233, value=1) | {STATISTIC: 188}, 188, True),
        ("EX", ata(231, value=97, name="SSD_Life_Left") | {STATISTIC: 192}, 3, False),
        ("KINGSTON SA400S37", ata(231, value=1, raw=99, name="SSD_Life_Left"), 1, False),
        ("EX", {STATISTIC: 255}, None, False),
        ("EX", {STATISTIC: 120, "rotation_rate": 7200}, None, False),
        ("EX", ata(232, value=0, thresh=0, name="Available_Reservd_Space"), None, False),
        ("EX", ata(232, value=8, thresh=10, name="Available_Reservd_Space"), None, True),
    ],
)
def test_wear(model, values, wear, is_worn_out):
    evidence = smart(values, model)
    assert (evidence.wear_percent, evidence.is_worn_out) == (wear, is_worn_out)


def test_heat_is_no_failed_health_check():
    hot = smart({"smart_status.passed": 0} | nvme(critical_warning=0b10))
    assert (hot.warnings, hot.counters["smart_warnings"]) == (("too_hot",), 0)
    assert smart({"smart_status.passed": 0} | nvme(critical_warning=0b110)).is_health_failed
    assert smart(ata(190, when_failed="now")).warnings == ("too_hot",)


def test_the_status_byte_tells_of_a_self_test_only_where_there_is_no_log():
    failed = {"ata_smart_data.self_test.status.value": 121}
    assert smart(failed).is_self_test_failed
    assert not smart(failed | {"self_test.status": "Completed without error"}).is_self_test_failed


def test_smartraid_counts_and_storcli_alerts():
    values = {"media failures": 0, "hard read errors": 2400, "hard write errors": 5}
    values |= {"failed read recovers": 7, "predictive failures": 10, "s.m.a.r.t. warnings": 0}
    counters = interpret("arcconf", "EX", "Online", values).counters
    assert counters == {"media_errors": 0, "uncorrectable_errors": 2405, "smart_warnings": 10}
    values = {"predictive failure count": 0, "s.m.a.r.t alert flagged by drive": "Yes"}
    alerted = interpret("storcli", "EX", "Onln", values)
    assert (alerted.counters, alerted.is_health_failed) == ({"smart_warnings": 1}, True)


NO_SMART = {"smart_support.available": 0}


@pytest.mark.parametrize(
    ("model", "values", "is_volume"),
    [
        ("Intel RS3DC080", NO_SMART, True),
        ("NEW CARD 9000", {"wwn.naa": 6, "smart_status.passed": 1}, True),
        ("HP LOGICAL VOLUME", {"scsi_grown_defect_list": 0}, True),
        ("SEAGATE ST14000NM0001", {"wwn.naa": 6} | NO_SMART, False),
        ("HP EG0600FBVFP", {"wwn.naa": 5} | NO_SMART, False),
        ("HP EG0600FBVFP", {"device.type": "cciss,1"} | NO_SMART, False),
        ("EX RAID Edition", ata(9, raw=100), False),
    ],
)
def test_a_drive_that_shows_nothing_is_no_volume(model, values, is_volume):
    assert smart(values, model).is_volume == is_volume


LEGENDS = {
    State.ONLINE: "Onln|JBOD|Conf/Online|Online, Spun Up|Raw (Pass Through)|OK|active sync set-A"
    "|Enabled/OK|ONLINE|INUSE",
    State.SPARE: "GHS|DHS|GHS/Good|Hotspare, Spun down|Global Hot-Spare|OK, Spare Drive|AVAIL|spare"
    "|StandbySpare/OK",
    State.UNUSED: "UGood|UGUnsp|UConf/Good|JBODSntz/Good|Sntze|Unconfigured(good), Spun Up|Ready"
    "|OK, Unassigned Drive|Erasing",
    State.REBUILDING: "Rbld|Cpybck|Conf/Rebuild|Conf/Replace|Copyback|Rebuilding, Spare Drive"
    "|spare rebuilding|ONLINE (resilvering)",
    State.FAILING: "UGShld|HSPShld|CFShld|CBShld|ConfDgrd/Online|Predictive Failure|DEGRADED"
    "|Enabled/Warning",
    State.FAILED: "Failed|Conf/Failed|Defunct|FAULTED|faulty spare|Enabled/Critical",
    State.OFFLINE: "Offln|UBad|UBUnsp|UConf/Bad|Unusbl/Good|Unconfigured(bad)|OFFLINE",
    State.MISSING: "Msng|Conf/Missing|REMOVED|UNAVAIL|removed|Absent",
}


@pytest.mark.parametrize("state", LEGENDS)
def test_every_state_in_the_tools_legends(state):
    assert [word for word in LEGENDS[state].split("|") if state_of(word) is not state] == []


def test_a_state_that_is_not_known_is_said_so():
    assert interpret("storcli", "EX", "Wobbly", {}).warnings == ("unknown_state",)
