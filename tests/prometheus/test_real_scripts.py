"""Real reports through Debian's smartmon.sh, node exporter and Prometheus, against the files."""

import datetime as dt
import logging
import re
import tarfile
from logging.handlers import BufferingHandler

import pytest

from reliability import pipeline
from reliability.home import Home
from reliability.pipeline.prometheus import load_prometheus
from reliability.settings import Settings
from tests.flow.support import select
from tests.prometheus.fleet import Drive, Scrapes
from tests.prometheus.replay import run_smartmon, scrape, type_of
from tests.prometheus.service import running_prometheus

pytestmark = pytest.mark.system

TODAY = dt.datetime.now(dt.UTC).date()
# Each chooses the first few reports of the corpus that match.
KINDS = {
    r"(?s)rpm.*result: FAILED": 2,
    r"(?s)Model Number.*result: FAILED": 2,
    r"(?m)^197 .* [1-9]\d+$": 3,
    r"(?m)^  5 .* [1-9]\d\d+$": 3,
    r"(?m)^188 .* \d{9,}$": 1,
    r"(?m)^233 Media_Wearout_Indicator .* 00\d ": 1,
    r"7200 rpm": 3,
}
# What no exporter gives, as every load says: the logs that follow the table of attributes.
_LOGS = re.compile(r"(?s)(ID# ATTRIBUTE_NAME.*?\n)\n.*")


def real_reports(folder):
    reports = [path.read_text() for path in sorted(folder.glob("smartctl_text/*.txt"))]
    with tarfile.open(folder / "smartctl_text_corpus.tar.xz") as archive:
        corpus = [archive.extractfile(m).read().decode("latin-1") for m in archive if m.isfile()]
    for pattern, count in KINDS.items():
        chosen = [report for report in corpus if re.search(pattern, report)][:count]
        assert len(chosen) == count, pattern
        reports += chosen
    return {
        f"{'nvme' if type_of(report) == 'nvme' else 'sd'}{number}": re.sub(
            r"(?m)^(Serial [Nn]umber: *).*", rf"\g<1>REAL{number:04}", report
        )
        for number, report in enumerate(dict.fromkeys(reports))
    }


@pytest.fixture(scope="module")
def loaded(reference_data, tmp_path_factory):
    """The home, the devices, and what the load said."""
    folder = tmp_path_factory.mktemp("scripts")
    reports, scrapes = real_reports(reference_data / "hosts"), Scrapes()
    for name, report in reports.items():
        files = folder / "inbox/files" / name / str(TODAY)
        files.mkdir(parents=True)
        (files / "report.txt").write_text(_LOGS.sub(r"\1", report))
    run_smartmon(folder / "real", {name: (type_of(text), text) for name, text in reports.items()})
    scrapes.add(TODAY, 0, "real:9100", scrape(folder / "real"))

    sata = next(
        report
        for report in reports.values()
        if type_of(report) == "sat" and "is: Enabled" in report
    )
    cut = {"sda": ("usbjmicron", sata.replace("REAL", "USB")), "sdb": ("sat", sata)}
    for host, devices in (("dead", {"sda": ("sat", None)}), ("cut", cut)):
        run_smartmon(folder / host, devices)
        series = scrape(folder / host)
        for age in range(10):
            scrapes.add(TODAY - dt.timedelta(age), 0, host, series)
    for age in range(20):
        drives = {"sda": Drive("LIVE0001").plus({9: 900 - 24 * age})}
        drives["sdb"] = Drive("FROZEN01").plus({9: 500})
        scrapes.add_drives(TODAY - dt.timedelta(age), 0, "frozen", drives)

    home, said = Home(folder / "home"), BufferingHandler(1000)
    log = logging.getLogger("reliability.pipeline.prometheus")
    with running_prometheus(folder, scrapes) as server, pytest.MonkeyPatch.context() as patch:
        patch.setattr(log, "handlers", [said])
        log.setLevel(logging.DEBUG)
        load_prometheus(home, server.url, "server", Settings())
        log.setLevel(logging.NOTSET)
    pipeline.ingest(home, folder / "inbox")
    pipeline.refresh(home)
    return home, list(reports), [record.getMessage() for record in said.buffer]


def verdicts(home, fleet, device):
    sql = f"select {device} as device, verdict from marts.drive_risk where fleet = ?"
    return dict(select(home.warehouse, sql, fleet).rows())


def test_each_drive_gets_its_files_verdict_or_the_load_says_why_not(loaded):
    home, devices, said = loaded
    files = verdicts(home, "files", "host")
    server = verdicts(home, "server", "if(host = 'real', slot[6:], host)")
    assert {"replace", "watch", "keep"} <= set(files.values())
    same = [device for device in devices if files.get(device) == server.get(device)]
    assert len(same) > 0.7 * len(devices)
    for device in devices:
        is_named = any(re.search(rf"real /dev/{device}\b", line) for line in said)
        assert is_named or (device in same and device in server), device
        assert (device in files) == (device in server), device
        assert server.get(device) != "replace" or files[device] == "replace", device
    nvme = {server[device] for device in devices if device.startswith("nvme")}
    assert nvme == {"replace", "unknown"}


def test_what_the_exporters_hide_is_a_blind_spot(loaded):
    home, *_ = loaded
    sql = "select host, detail from marts.host_status where fleet = 'server' and is_blind_spot"
    spots = dict(select(home.warehouse, sql).rows())
    assert spots.keys() == {"dead", "cut", "frozen"}
    assert "/dev/sda" in spots["dead"]
    assert "smartmon.sh ends at /dev/sda" in spots["cut"]
    assert "FROZEN01" in spots["frozen"]
    assert verdicts(home, "server", "serial_number").get("FROZEN01") != "keep"
