"""Wear, logs, reserves and heat: what is believed, and what is said of it."""

import random

import pytest

from reliability.evidence import error_log
from reliability.evidence.record import NVME
from tests.host_outputs import samples
from tests.host_outputs.test_evidence import STATISTIC, ata, nvme, smart
from tests.tools.reading import read

SSD = {"rotation_rate": 0}
HDD = {"rotation_rate": 7200}


def said(evidence):
    return " ".join(note.text for note in evidence.notes)


def hours(count):
    return {"power_on_time.hours": count}


def phison(left, erases):
    """As smartd logs it, with no names."""
    others = ata(168, value=100) | ata(218, value=100)
    return others | ata(173, value=100, raw=erases << 16 | erases) | ata(231, value=100, raw=left)


def silicon_motion(left, erases):
    raws = {164: 9**6, 165: erases + 9, 166: erases - 9, 167: erases, 168: 1000, 169: left}
    return {k: v for at, raw in raws.items() for k, v in ata(at, value=100, raw=raw).items()}


@pytest.mark.parametrize(
    ("model", "values", "wear"),
    [
        ("EX", phison(7, 2800), 93),
        ("EX", phison(0, 3300), 100),
        ("EX", phison(0, 3), 0),
        ("EX", silicon_motion(4, 960), 96),
        ("EX", silicon_motion(0, 1500) | {STATISTIC: 150}, 150),
        ("EX", silicon_motion(100, 300) | {STATISTIC: 30}, 30),
        # SandForce keeps 0 in the raw value for life.
        ("EX", ata(231, name="SSD_Life_Left", value=100, raw=0, thresh=10) | hours(50_000), 0),
        ("CT512MX100", ata(202, value=112, raw=244) | hours(50_000), 244),
        ("LITEON CV", ata(173, value=97, raw=80, thresh=5) | {STATISTIC: 97} | hours(9000), 3),
        ("WDC WDS100T2B0A", ata(230, value=95, raw=0x5F361E285F36), 95),
        ("KINGSTON SA400S37", ata(231, value=2, raw=2), 98),
        ("INTEL SSDSC2BA", ata(233, value=100) | ata(245, value=21) | {STATISTIC: 79}, 79),
        ("TOSHIBA THNSNJ", ata(173, value=130), 70),
        ("EX", {STATISTIC: 100} | hours(30), None),
        ("EX", {STATISTIC: 100} | hours(30_000), 100),
        ("EX", nvme(percentage_used=255, power_on_hours=50), None),
        ("EX", nvme(percentage_used=255, power_on_hours=9000, data_units_written=900), None),
        ("EX", nvme(percentage_used=255, power_on_hours=50, data_units_written=10**9), 255),
    ],
)
def test_wear_is_set_against_erases_writes_and_hours(model, values, wear):
    evidence = smart(values, model)
    assert evidence.wear_percent == wear
    assert evidence.is_worn_out == ((wear or 0) >= 100)
    assert wear is not None or "Not used as evidence" in said(evidence)


def test_an_impossible_threshold_is_no_fault_though_the_drive_trips_on_it():
    values = nvme(available_spare=100, available_spare_threshold=255, critical_warning=1)
    assert smart(values).warnings == ()
    assert "255 %" in said(smart(values))


@pytest.mark.parametrize("filler", [0x64646464, 0x202020202020, 0xFFFFFF])
def test_a_filler_is_no_count_and_is_named(filler):
    evidence = smart(ata(197, raw=filler) | ata(5, raw=0x6464))
    assert evidence.counters == {"media_errors": 0x6464}
    assert hex(filler) in said(evidence)


def test_the_statistics_stand_in_for_an_attribute_at_0_unless_they_repeat_its_score():
    key = "device_statistics.number of reallocated logical sectors"
    found = [smart(ata(5, raw=0) | {key: count}).counters["media_errors"] for count in (96, 200)]
    assert found == [96, 0]


def test_only_a_hard_drives_187_is_packed():
    counts = [smart(ata(187, raw=0x30002) | kind).counters for kind in (SSD, HDD)]
    assert [each["uncorrectable_errors"] for each in counts] == [0x30002, 2]


def log(kind, at):
    return {error_log.KINDS: f"{kind};{kind}", error_log.HOURS: f"{at};{at}"}


@pytest.mark.parametrize(
    ("values", "count", "is_new"),
    [
        (log("UNC", 19_990) | hours(20_000), 2, True),
        (log("WP", 20_010) | hours(20_000), 2, True),
        (log("UNC", 70_000 - 2**16 - 5) | hours(70_000), 2, True),
        (log("UNC", 18_000) | hours(20_000), 2, False),
        (log("UNC", 30_000) | hours(20_000), 2, False),
        (log("UNC", 100) | hours(20_000) | {error_log.STATISTIC: 2}, None, False),
        (log("UNC", 100) | hours(20_000) | {error_log.STATISTIC: 40}, 40, False),
        (log("UNC", 100) | hours(20_000) | ata(187, raw=2), 2, False),
        (log("ICRC, ABRT", 19_999) | hours(20_000), None, False),
        ({error_log.STATISTIC: 48} | ata(187, raw=0, value=100), 48, False),
        ({error_log.STATISTIC: 100} | ata(187, raw=0, value=100), 0, False),
        ({error_log.STATISTIC: 900, "ata_smart_error_log.summary.count": 0} | SSD, None, False),
    ],
)
def test_failed_reads_count_by_their_age(values, count, is_new):
    evidence = smart(values)
    assert evidence.counters.get("uncorrectable_errors") == count
    assert ("failed_reads" in evidence.warnings) == is_new


def test_the_error_log_reads_alike_from_text_and_json():
    entries = [(9, 40_990, "Error: UNC at LBA = 0x1 = 1"), (8, 300, "Error: ICRC, ABRT at LBA")]
    text = samples.ata_text() + "Device Error Count: 9\n"
    for number, at, description in entries:
        text += f"Error {number} [0] occurred at disk power-on lifetime: {at} hours (1 days)\n"
        text += f"  ER -- ST\n  40 -- 51  {description}\n\n"
    keys = ("error_number", "lifetime_hours", "error_description")
    table = [dict(zip(keys, entry, strict=True)) for entry in entries]
    document = samples.smartctl_document(
        "/dev/sda",
        model_name="EX4000",
        power_on_time={"hours": 41_000},
        ata_smart_error_log={"extended": {"count": 9, "table": table}},
    )
    for output in (text, document):
        words = said(read(output).drives[0].evidence)
        assert "1 failed read among the last 2 of 9 errors, 10 hours ago" in words


@pytest.mark.parametrize(
    ("model", "values", "warnings"),
    [
        ("EX", ata(22, value=99, thresh=25), ()),
        ("EX", ata(22, value=60, thresh=25), ("helium_low",)),
        ("HGST HUH728080", ata(22, value=60), ("helium_low",)),
        ("EX", ata(22, value=60, thresh=0), ()),
        ("EX", ata(24, value=85, thresh=75), ("helium_low",)),
        ("EX", nvme(available_spare=98, available_spare_threshold=10), ()),
        ("EX", nvme(available_spare=50, available_spare_threshold=10), ("spare_used",)),
        ("EX", HDD | {"temperature.current": 60}, ()),
        ("EX", HDD | {"temperature.current": 61}, ("too_hot",)),
        ("EX", HDD | {"temperature.current": 45, "temperature.op_limit_max": 40}, ()),
        ("EX", SSD | {"temperature.current": 65}, ()),
        ("EX", SSD | {"temperature.current": 75}, ("too_hot",)),
        ("EX", SSD | {"temperature.current": 75, "temperature.op_limit_max": 83}, ()),
        ("EX", {"smart_status.passed": "BLORP"}, ("unknown_state",)),
    ],
)
def test_reserves_and_heat(model, values, warnings):
    assert smart(values, model).warnings == warnings


def test_the_cause_is_named():
    failing = ata(10, name="Spin_Retry_Count", value=90, thresh=97, when_failed="now")
    assert "10 (Spin_Retry_Count) at 90" in said(smart(failing))
    assert "read-only" in said(smart(nvme(critical_warning=8)))
    assert "DATA CHANNEL IMPENDING" in said(read(samples.SCSI_TEXT).drives[0].evidence)


def test_no_mixture_of_odd_values_raises_or_gives_a_negative_figure():
    draw = random.Random(1)
    keys = [*phison(0, 0), *silicon_motion(0, 0), *log("", 0), *hours(0), STATISTIC]
    keys += [error_log.STATISTIC, f"{NVME}.percentage_used", "ata.5.when_failed", "ata.22.value"]
    for _ in range(2000):
        odd = [0, 1, 99, 100, 255, 2**16, 2**48, "now", "UNC;", "9;x", "²"]
        evidence = smart({key: draw.choice(odd) for key in keys if draw.random() < 0.8})
        assert min([evidence.wear_percent or 0, *evidence.counters.values()]) >= 0


def test_a_terminals_colours_hide_no_verdict():
    text = samples.SCSI_TEXT.replace("SMART Health Status", "\x1b[1;31mSMART Health Status\x1b[0m")
    assert read(text).drives[0].evidence.is_health_failed


@pytest.mark.parametrize(
    ("cause", "warning"),
    [
        ("Warning - specified temperature exceeded [asc=b, ascq=1]", "too_hot"),
        ("Warning - enclosure degraded [asc=b, ascq=2]", "sas_warning"),
        ("FAILURE PREDICTION THRESHOLD EXCEEDED (FALSE) [asc=5d, ascq=ff]", "sas_warning"),
        ("FAILURE PREDICTION THRESHOLD EXCEEDED [asc=5d, ascq=0]", "health_failed"),
    ],
)
def test_a_sas_drive_is_not_condemned_for_its_surroundings(cause, warning):
    values = {"smart_status.passed": 0, "smart_status.scsi.ie_string": cause}
    assert smart(values).warnings == (warning,)


def test_a_sas_drives_scan_log_and_link_count():
    text = samples.SCSI_TEXT.replace("Pending defect count:1234", "") + (
        "  1 40990:01  0000000000abc001  [3,11,0]   Require Write or Reassign Blocks command\n"
        "  2 40990:02  0000000000abc002  [3,11,0]   Recovered via rewrite in-place\n"
        "    Invalid DWORD count = 900\n    Invalid DWORD count = 4\n"
    )
    counters = read(text).drives[0].evidence.counters
    assert (counters["pending_sectors"], counters["link_failures"]) == (1, 904)
