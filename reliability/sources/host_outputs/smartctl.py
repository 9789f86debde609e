"""smartmontools' `smartctl -x DEVICE`, as JSON or as text, for ATA, SCSI and NVMe drives."""

import re
from collections.abc import Iterator

from reliability.errors import InputError
from reliability.sources.host_outputs import smartctl_json, smartctl_text, syntax
from reliability.sources.host_outputs.output import Format, Output, Text
from reliability.sources.host_outputs.smart_reports import add_report
from reliability.sources.host_outputs.syntax import Fields

_JSON_KEY = (
    r'(?<!")"(?:json_format_version"\s*:\s*\[|(?:smartctl|ata_smart_attributes|smart_status'
    r'|power_on_time|user_capacity|scsi_error_counter_log)"\s*:\s*\{|info_name"\s*:)'
)
# The first key of `--json=g` and of `--json=y`.
_GRON_OR_YAML = r"^(?:json\.json_format_version\b|json_format_version:\s+- )"
# Versions before 7.3 print this before the JSON of a SAS drive.
_STRAY_LINE = "Pending defect count:{"


def parse(text: Text) -> Output:
    output = Output("smartctl")
    if re.search(_JSON_KEY, text.content):
        _read_json(text, output)
    elif re.search(_GRON_OR_YAML, text.content, re.MULTILINE):
        cure = "Run `smartctl --json -x DEVICE`, without =g or =y."
        raise InputError(text.name, "smartctl's output is gron or YAML, not JSON", cure=cure)
    elif "UNRECOGNIZED OPTION" in text.content:
        output.fail(
            "smartctl refused an option; before version 7 it has no --json. Run "
            "`smartctl -x DEVICE`, as the current collector does."
        )
    else:
        lines = syntax.ended_lines(text, output, smartctl_text.is_read)
        for report in smartctl_text.reports(lines):
            add_report(report, output)
    if not (output.drives or output.remarks):
        raise InputError(text.name, "smartctl's output shows no device", cure=syntax.COLLECT_AGAIN)
    return output


def _read_json(text: Text, output: Output) -> None:
    mended = Text(text.name, text.content.replace(_STRAY_LINE, "{"), text.limits)
    documents = syntax.json_documents(mended)
    if not documents:
        raise InputError(text.name, "smartctl's JSON has no start", cure=syntax.COLLECT_AGAIN)
    for document in _unwrapped(documents):
        if "devices" in document:
            output.remarks.append("It is a list of devices. Run `smartctl --json -x` on each.")
        else:
            add_report(smartctl_json.report_of(document), output)


def _unwrapped(documents: list[Fields]) -> Iterator[Fields]:
    """Scripts and Ceph's daemons gather several drives' documents under their names."""
    for document in documents:
        inner = syntax.objects(list(document.values()))
        yield from [item for item in inner if "json_format_version" in item] or [document]


FORMAT = Format(
    "smartctl",
    re.compile(
        rf"{_JSON_KEY}|{_GRON_OR_YAML}|^[ \t]*(?:{smartctl_text.BANNER}"
        r"|=== START OF [A-Z ]+ SECTION ===|ID# +ATTRIBUTE_NAME +FLAG)",
        re.MULTILINE,
    ),
    parse,
)
