"""smartmontools' `smartctl --json -x DEVICE`, for ATA, SCSI and NVMe drives."""

import re

from reliability.errors import InputError
from reliability.sources.host_outputs import smartctl_json
from reliability.sources.host_outputs.output import Format, Output, Text
from reliability.sources.host_outputs.smart_reports import add_report
from reliability.sources.host_outputs.syntax import COLLECT_AGAIN, json_documents

# The first key of `--json=g` and of `--json=y`.
_GRON_OR_YAML = re.compile(r"^(?:json\.json_format_version\b|json_format_version:\s+- )", re.M)


def parse(text: Text) -> Output:
    documents = json_documents(text)
    if not documents and _GRON_OR_YAML.search(text.content):
        cure = "Run `smartctl --json -x DEVICE`, without =g or =y."
        raise InputError(text.name, "smartctl's output is gron or YAML, not JSON", cure=cure)
    if not documents and "{" in text.content:
        raise InputError(text.name, "smartctl's JSON has no start", cure=COLLECT_AGAIN)
    if not documents and "UNRECOGNIZED OPTION" in text.content:
        error = "This smartctl is older than version 7 and has no --json. Run `smartctl -x DEVICE`."
        return Output(tool_error=error, remarks=[error])
    if not documents:
        cure = "Run `smartctl --json -x DEVICE`, which needs smartmontools 7."
        raise InputError(text.name, "smartctl's output is text, not JSON", cure=cure)
    output = Output("smartctl")
    for document in documents:
        if "devices" in document:
            output.remarks.append("It is a list of devices. Run `smartctl --json -x` on each.")
        else:
            add_report(smartctl_json.report_of(document), output)
    return output


FORMAT = Format(
    "smartctl",
    re.compile(
        r'(?<!")"(?:json_format_version"\s*:\s*\[|(?:smartctl|ata_smart_attributes|smart_status'
        r'|power_on_time|user_capacity|scsi_error_counter_log)"\s*:\s*\{|info_name"\s*:)'
        r"|^smartctl (?:pre-)?\d+\.\d+ .{0,20}\d{4}-\d\d-\d\d r\d+"
        rf"|^=== START OF [A-Z ]+ SECTION ===|{_GRON_OR_YAML.pattern}",
        re.MULTILINE,
    ),
    parse,
    is_controller=False,
)
