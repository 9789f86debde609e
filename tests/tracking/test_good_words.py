"""The property: no made-up state and no dropped member passes for healthy."""

import json
import re
import string
from random import Random

import pytest

from reliability.cli.check.hosts import read_reports
from reliability.evidence import State, state_of
from tests.tools.outputs import storcli
from tests.tools.reading import read
from tests.tools.site import FIRST_DAY
from tests.tracking import storage
from tests.tracking.storage import OK

HEALTHY = {
    "zpool": storage.pool(
        *(f"mirror-0 {OK}", f"  sda {OK}", f"  sdb {OK}", "logs", f"sdc {OK}"),
        *("cache", f"sdd {OK}", "spares", "sde AVAIL"),
    ),
    "draid": storage.pool(f"draid1:2d:3c:0s-0 {OK}", *(f"  sd{each} {OK}" for each in "abc")),
    "zpool -j": storage.pool_json(spares={"sde": {"name": "sde", "state": "AVAIL"}}),
    "mdstat": storage.md(),
    "mdadm": storage.md_detail(),
    "MegaCli": storage.megacli(),
    "battery": storage.battery(),
    "storcli": storage.storcli(),
    "storcli drives": storcli(storage.DRIVES).replace('"Status": "Active"', '"Port": 0'),
    "arcconf": storage.arcconf(),
    "ssacli": storage.ssacli(spare="OK"),
    "Redfish": storage.redfish(),
}
# Where a state stands in the output, written without a look at the readers' lists.
STATE_FIELDS = re.compile(
    r"^[ \t]*(?:(?:firmware |battery |foreign |power )?state|errors|status of logical \w+"
    r"|overall backup unit status|drive authentication status"
    r"|(?:controller |cache |battery/capacitor |fan |temperature |multidomain )?status"
    r"|bad blocks exist|(?:failed|defunct) stripes|unrecoverable media errors"
    r"|current cache policy|write-cache (?:status|mode)) *: *(\S.*?) *$"
    r'|"(?:state|health|controller status|status(?=" *: *"(?:online|good|success)))" *: *"([^"-]+)"'
    r"|^\s+\S+ +(?-i:(ONLINE|AVAIL))\b|^md\w+ : (active)|\] \[(U+)\]|\d +(active sync) "
    r"|segment \d+ *: (present)|physicaldrive .*, (OK)\)|Box \d+, (OK)$",
    re.IGNORECASE | re.MULTILINE,
)
# Members, in the formats that give their number.
MEMBERS = {
    "draid": r"^\s+sd\w ONLINE.*\n",
    "mdstat": r" \w+\[\d+\](?=[^(\n]*\n.*\[U+\])",
    "mdadm": r"^.* active sync .*\n",
    "MegaCli": r"^PD: \d+ Information\n(?:(?!PD: \d|Exit Code).*\n)*",
    "arcconf": r"^ *Segment \d+ *: Present.*\n(?= *Segment)",
}


def made_up(generator):
    return "".join(generator.choices(string.ascii_lowercase, k=9)).capitalize()


def findings(text):
    """An output with no date counts as today's, so the real ones' scrubs are long overdue."""
    return [each for each in storage.findings(text) if each.trouble != "unscrubbed"]


def assert_no_made_up_state_passes(text):
    """Returns how many fields were tried. The word must be quoted, so exit 3 is not enough."""
    assert findings(text) == []
    generator, fields = Random(text), list(STATE_FIELDS.finditer(text))
    for field in fields:
        word, (start, end) = made_up(generator), field.span(field.lastindex)
        report = read_reports("x", {FIRST_DAY: [read(text[:start] + word + text[end:])]}, True)
        reasons = (row["reason"].lower() for row in report.others if row.get("finding"))
        quoting = [reason for reason in reasons if word.lower() in reason]
        assert quoting, f"line {text.count(chr(10), 0, start) + 1}: {field[0]}"
    return len(fields)


def assert_no_dropped_member_passes(text, pattern):
    members = list(re.finditer(pattern, text, re.MULTILINE))
    for member in members:
        assert findings(text[: member.start()] + text[member.end() :]), member[0]
    return len(members)


@pytest.mark.parametrize("name", HEALTHY)
def test_a_made_up_word_in_any_state_field_is_quoted(name):
    assert assert_no_made_up_state_passes(HEALTHY[name])


@pytest.mark.parametrize("name", MEMBERS)
def test_a_member_that_the_total_counts_cannot_be_dropped(name):
    assert assert_no_dropped_member_passes(HEALTHY[name], MEMBERS[name]) >= 2


@pytest.mark.parametrize("word", ["Conf/Locked", "Not Ready", "Online, Locked", "Unknown"])
def test_one_good_word_does_not_vouch_for_the_others(word):
    assert state_of(word) is State.UNKNOWN
    assert storage.troubles(storcli(storage.DRIVES[:1]).replace("Onln", word)) == [
        ("c0/e252/s0", "unknown_state")
    ]


def test_one_tools_good_word_is_not_anothers():
    assert storage.troubles(storage.pool(state="Optimal")) == [("tank", "unknown_state")]


REAL_TROUBLES = {
    "mdadm-query-raid1-faulty-and-removed.txt": ["degraded"],
    "mdadm-query-raid1-faulty.txt": ["degraded"],
    "mdadm-query-raid1-rebuild-failfast.txt": ["rebuilding"],
    "mdstat-failed.txt": ["degraded"],
    "mdstat-issue43-recovery.txt": ["rebuilding"],
    "mdstat-issue43-reshape.txt": ["degraded"],
    "mdstat-pr28_1.txt": ["degraded", "rebuilding"],
    "zpool-status-v2.txt": ["degraded"],
    "zpool-status-v3.txt": ["stopped", "data_lost"],
    "ssacli-P400i-unassigned.txt": ["battery"],
    "getconfig_defunct.txt": ["stopped"],
    "getconfig_failed_missing.txt": ["degraded"],
}


@pytest.mark.system
@pytest.mark.parametrize(
    "folder",
    [f"hosts/{tool}" for tool in ("mdadm", "zpool", "ssacli")]
    + [f"controllers/{tool}" for tool in ("arcconf", "megacli", "storcli")],
)
def test_real_samples_raise_no_noise_and_hold_the_property(reference_data, folder):
    tried = 0
    for path in sorted((reference_data / folder).iterdir()):
        text = path.read_text(errors="replace")
        assert [each.trouble for each in findings(text)] == REAL_TROUBLES.get(path.name, []), path
        if path.name not in REAL_TROUBLES:
            tried += assert_no_made_up_state_passes(text)
            tried += sum(assert_no_dropped_member_passes(text, each) for each in MEMBERS.values())
    assert tried >= 20


@pytest.mark.system
def test_a_row_cannot_be_dropped_from_storclis_real_tables(reference_data):
    text = (reference_data / "controllers/storcli/perccli_controller_only.json").read_text()
    for table, row in (("TOPOLOGY", 2), ("TOPOLOGY", 3), ("PD LIST", 0), ("VD LIST", 0)):
        document = json.loads(text)
        del document["Controllers"][0]["Response Data"][table][row]
        assert storage.troubles(json.dumps(document)) == [("c0", "unlisted")]
