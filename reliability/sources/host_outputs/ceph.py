"""Ceph's `ceph device get-health-metrics DEVICE_ID`: smartctl's JSON under each time it was run."""

import datetime as dt
import re
from contextlib import suppress

from reliability.sources.host_outputs import smartctl_json, syntax, values
from reliability.sources.host_outputs.output import Format, Output, Text
from reliability.sources.host_outputs.smart_reports import add_report
from reliability.words import counted


def parse(text: Text) -> Output:
    output = Output("ceph", is_history=True)
    last_of_day = {}
    unread = 0
    for document in syntax.json_documents(text):
        for time in sorted(document):
            one = Output(output.tool)
            if (day := _day(time)) and isinstance(document[time], dict):
                add_report(smartctl_json.report_of(document[time]), one)
            unread += not one.drives
            for drive in one.drives:
                drive.day = day
                last_of_day[drive.serial_number, day] = drive
    output.drives = list(last_of_day.values())
    if unread or not output.drives:
        output.remarks.append(f"Ceph has no drive's data for {counted(unread, 'attempt')}.")
    return output


def _day(time: str) -> dt.date | None:
    with suppress(ValueError):
        return values.believable(dt.datetime.strptime(time, "%Y%m%d-%H%M%S").date())
    return None


FORMAT = Format("ceph", re.compile(r'^\s{0,8}\{\s*"\d{8}-\d{6}"\s*:\s*\{', re.M), parse)
