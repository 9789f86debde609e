"""Debian's smartmon.sh and node exporter, over a stand-in smartctl that replays reports."""

import re
import shlex
import subprocess
from contextlib import suppress
from pathlib import Path

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.ops.services import free_port, program, wait_for

SCRIPT = Path("/usr/share/prometheus-node-exporter-collectors/smartmon.sh")
_STAND_IN = """#!/bin/sh
cd {folder}
for last; do :; done
case $1 in
-V) echo smartctl 7.3 ;;
--scan-open) cat devices ;;
-n) test -e "${{last##*/}}.info" ;;
-i) cat "${{last##*/}}.info" ;;
-A) cat "${{last##*/}}.attributes" ;;
esac
"""
# smartmon.sh asks with -A, which prints the long form of the table that -x prints in brief.
_BRIEF_ROW = re.compile(r"^( *\d+ \S+ +)[POSRCK-]{6}\+? +(\S+ +\S+ +\S+) +(\S+) +(.*)$", re.M)
_LONG_ROW = re.compile(r"^ *\d+ \S+ +0x[0-9a-f]{4} .*$", re.M)


def type_of(report):
    if "Model Number:" in report:
        return "nvme"
    return "sat" if "Device Model:" in report else "scsi"


def _attributes(report):
    if type_of(report) != "sat":
        return report.partition("SMART DATA SECTION")[2].partition("Error counter log")[0]
    long = _BRIEF_ROW.sub(r"\1 0x0032 \2 Old_age Always \3 \4", report)
    return "\n".join(_LONG_ROW.findall(long))


def run_smartmon(folder, devices):
    """`devices` has each name's type and report. One with no report does not answer."""
    if not SCRIPT.exists():
        pytest.skip("prometheus-node-exporter-collectors is not installed")
    folder.mkdir(parents=True)
    (folder / "devices").write_text("".join(f"/dev/{n} -d {t}\n" for n, (t, _) in devices.items()))
    for name, (_, report) in devices.items():
        if report:
            health = re.findall(r"^SMART (?:overall-health|Health Status).*", report, re.M)
            information = re.split("=== START OF (?:READ )?SMART DATA", report)[0]
            (folder / f"{name}.info").write_text("\n".join([information, *health, ""]))
            (folder / f"{name}.attributes").write_text(_attributes(report) + "\n")
    stand_in = folder / "smartctl"
    stand_in.write_text(_STAND_IN.format(folder=shlex.quote(str(folder))))
    stand_in.chmod(0o755)
    # The script names smartctl by its full path. Nothing else in it is changed.
    script = SCRIPT.read_text().replace("/usr/sbin/smartctl", shlex.quote(str(stand_in)))
    printed = subprocess.run(["bash", "-c", script], capture_output=True, check=True).stdout
    (folder / "smartmon.prom").write_bytes(printed)


def scrape(folder):
    """The series that node exporter serves from the folder's file."""
    address = f"127.0.0.1:{free_port()}"
    options = ["--collector.disable-defaults", "--collector.textfile"]
    options += [f"--collector.textfile.directory={folder}", f"--web.listen-address={address}"]
    pages = []

    def has_answered():
        with suppress(httpx.TransportError):
            pages.append(httpx.get(f"http://{address}/metrics", trust_env=False).text)
        return pages

    command = [program("prometheus-node-exporter"), *options]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as exporter:
        try:
            wait_for(has_answered, "node exporter to start")
        finally:
            exporter.kill()
    samples = [s for family in text_string_to_metric_families(pages[0]) for s in family.samples]
    return [(s.name, s.labels, s.value) for s in samples if s.name.startswith("smartmon_")]
