"""Damaged and oversized output is refused or read, and never crashes a reader."""

import gzip
import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reliability.errors import InputError
from reliability.settings import Settings
from reliability.sources import host_outputs, inbox
from reliability.sources.context import ReadContext
from reliability.sources.host_outputs.inspection import rows_of
from reliability.tracking.tables import as_readings
from tests.tools import outputs
from tests.tools.outputs import Drive

SETTINGS = Settings()
SMALL = Settings(limits={"tool_output_mb": 1, "line_kb": 1})
COUNTS = dict.fromkeys([*outputs.RUNTIME_KEYS, "other_errors"], 1234)
DRIVES = [Drive(f"ZA10000{slot}", slot, counters=COUNTS) for slot in range(3)]
TEXTS = {
    "arcconf_config": outputs.arcconf_config(DRIVES, level="5", runtime_counters=True),
    "arcconf_log": outputs.arcconf_log(DRIVES),
    "arcconf_log_1": outputs.arcconf_log(DRIVES, version=1),
    "arcconf_tabular": outputs.arcconf_tabular_log(DRIVES),
    "megacli": outputs.megacli(DRIVES),
    "storcli": outputs.storcli(DRIVES),
    "topology": outputs.storcli_topology("RAID5", [[0, 1, None]]),
    "smartctl": outputs.smartctl(DRIVES[0], local_time={"time_t": 1709294400}),
}
each_format = pytest.mark.parametrize("name", TEXTS)
JSON_VALUES = st.sampled_from(
    [None, True, -1, 0, 2**70, 1e308, float("nan"), "", "N/A", "²", "\ud800", [], [[]], {}, [{}]]
)


def describe(content):
    with suppress(InputError):
        return rows_of(host_outputs.read_output("output", content, SETTINGS))
    return []


def load(folder, whole, damaged):
    """Both as two days of an inbox, which must hold whatever the second gives."""
    for day, content in (("2024-03-01", whole.encode()), ("2024-03-02", damaged)):
        (folder / "fleet/host" / day).mkdir(parents=True, exist_ok=True)
        (folder / "fleet/host" / day / "output").write_bytes(content)
    for entry in as_readings(inbox.read_inbox(folder, ReadContext(SETTINGS))):
        if entry.kind != "readings":
            continue
        assert entry.rows["serial_number"].null_count() == 0
        assert entry.rows["serial_number"].is_unique().all()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("inbox")


@each_format
def test_a_cut_anywhere_gives_no_wrong_count(name):
    content = TEXTS[name].encode()
    for length in range(0, len(content), 7):
        for drive in describe(content[:length]):
            assert {drive[counter] for counter in COUNTS} <= {None, 1234}, length


@each_format
@settings(max_examples=25)
@given(data=st.data())
def test_damaged_bytes_never_crash(name, folder, data):
    content = bytearray(TEXTS[name].encode())
    places = st.integers(0, len(content))
    for start, length, patch in data.draw(
        st.lists(st.tuples(places, st.integers(0, 200), st.binary(max_size=8)), max_size=4)
    ):
        content[start : start + length] = patch
    load(folder, TEXTS[name], bytes(content[: data.draw(st.none() | places)]))


@each_format
@settings(max_examples=20)
@given(data=st.data())
def test_lost_and_repeated_lines_never_crash(name, folder, data):
    lines = TEXTS[name].splitlines()
    places = st.integers(0, len(lines) - 1)
    for target, source in data.draw(st.lists(st.tuples(places, places), max_size=8)):
        lines[target] = lines[source]
    load(folder, TEXTS[name], "\n".join(lines).encode())


@pytest.mark.parametrize("name", ["storcli", "topology", "smartctl"])
@given(data=st.data())
def test_json_of_the_wrong_shape_never_crashes(name, folder, data):
    def containers(value):
        keys = list(value) if isinstance(value, dict) else range(len(value))
        for key in keys:
            yield value, key
            if isinstance(value[key], dict | list):
                yield from containers(value[key])

    document = json.loads(TEXTS[name])
    changes = st.tuples(st.sampled_from(list(containers(document))), JSON_VALUES)
    for (container, key), value in data.draw(st.lists(changes, min_size=1, max_size=5)):
        container[key] = value
    load(folder, TEXTS[name], json.dumps(document).encode())


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        ('{"Controllers": ' + "[" * 40 + "]" * 40 + "}", "limits.nesting"),
        ('{"Controllers": ' + "[" * 100_000, "limits.nesting"),
        ("<ControllerLog>" + "<a>" * 40 + "</a>" * 40 + "</ControllerLog>", "limits.nesting"),
        ('{"Controllers": [' + "9" * 5000 + "]}", "number is too long"),
        ("Adapter #0\n" + "x" * 2000, "line 2: .* limits.line_kb"),
        (TEXTS["storcli"][:300], r"line \d+: not valid JSON"),
        (TEXTS["arcconf_log"][:300], r"line \d+: not valid XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>\n<ControllerLog type="&b;"/>', "XML entities"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, refusal):
    with pytest.raises(InputError, match=refusal):
        host_outputs.read_output("output", text.encode(), SMALL)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_size_is_limited_when_unpacked(pack, tmp_path):
    path = tmp_path / "output"
    path.write_bytes(pack(b"Adapter #0\n" + b"\n" * 10**6))
    with pytest.raises(InputError, match=r"limits\.tool_output_mb"):
        host_outputs.load_output(path, SMALL)
