"""Running the collector on this host, and reading the notes that it leaves when a tool fails."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from reliability import bundled
from reliability.errors import UserError
from reliability.sources.host_outputs import values
from reliability.sources.host_outputs.output import Format, Output, Text

_NOTE = re.compile(r"\Acollect-drive-readings: (\S{1,40}) (?:failed|timed out)")
# Someone is waiting at the terminal.
_TIMEOUT_SECONDS = "60"


@contextmanager
def collect() -> Iterator[Path]:
    """A temporary folder with what this host's tools say today."""
    shell = shutil.which("sh") or shutil.which("sh", path=os.defpath)
    if shell is None:
        raise UserError(
            "The collector needs a POSIX shell. Give the output of `smartctl -x DEVICE`."
        )
    with tempfile.TemporaryDirectory(prefix="drive-reliability-") as inbox:
        done = subprocess.run(
            [shell, bundled.COLLECTOR / "collect-drive-readings", inbox, "fleet", "host"],
            env={"COLLECT_TIMEOUT": _TIMEOUT_SECONDS, **os.environ},
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
        # It keeps what it got even when that is not enough, and those files say best what is wrong.
        days = list(Path(inbox, "fleet", "host").glob("[0-9]*"))
        if not days:
            raise UserError(done.stderr.strip() or "The collector was stopped.")
        yield days[0]


def parse(text: Text) -> Output:
    first, _, said = text.content.partition("\n")
    note = _NOTE.match(first)
    output = Output(note[1] if note else "")
    cause = first.partition(": ")[2][:100]
    output.fail(f"{cause}: {values.text(said[:300]) or 'no message'}. Run it by hand, as root.")
    return output


FORMAT = Format("collector", _NOTE, parse)
