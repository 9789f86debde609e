"""Two made-up drives, and a way to read what a tool prints of them."""

from reliability.settings import Settings
from reliability.sources import host_outputs
from tests.tools.outputs import Drive

SETTINGS = Settings()
COUNTS = {
    "aborted_commands": 11,
    "media_errors": 22,
    "link_failures": 33,
    "parity_errors": 44,
    "hardware_errors": 55,
    "smart_warnings": 6,
}
MEGARAID_COUNTS = {"media_errors": 22, "other_errors": 77, "smart_warnings": 6}
WORN = Drive("ZA100001", slot=3, counters=COUNTS | MEGARAID_COUNTS)
DEAD = Drive(None, slot=4, is_failed=True)


def read(text, name="output"):
    return host_outputs.read_output(
        name, text.encode() if isinstance(text, str) else text, SETTINGS
    )
