"""runs.jsonl: a line each time a run passes or fails a stage. A run's last line is its state."""

import datetime as dt
import json
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from reliability.home import Home


@dataclass(frozen=True)
class Run:
    run_id: str
    started_at: str
    # Of the lake, the settings and the code: equal fingerprints give equal tables.
    fingerprint: str
    fleets: list[str]
    as_of: str | None
    inputs: dict[str, int]
    settings: dict[str, Any]
    versions: dict[str, str]
    # The last stage that was passed.
    stage: str | None = None
    status: str = "unfinished"
    finished_at: str | None = None
    error: str | None = None


def now() -> str:
    return dt.datetime.now(dt.UTC).isoformat(timespec="seconds")


def record(home: Home, run: Run, **changes: Any) -> Run:
    """Append the run if it is new, else only what changed."""
    line = json.dumps({"run_id": run.run_id, **changes} if changes else asdict(run))
    with home.run_log.open("a+b") as file:
        # A crash or a full disk may have left the last line unfinished.
        file.seek(max(file.tell() - 1, 0))
        is_torn = file.read(1) not in (b"", b"\n")
        file.write(b"\n" * is_torn + line.encode() + b"\n")
    return replace(run, **changes)


def read_runs(home: Home) -> list[Run]:
    """Oldest first."""
    if not home.run_log.exists():
        return []
    known = {field.name for field in fields(Run)}
    runs: dict[str, Run] = {}
    for line in home.run_log.read_bytes().splitlines():
        try:
            values = {key: value for key, value in json.loads(line).items() if key in known}
            earlier = runs.get(values["run_id"])
            runs[values["run_id"]] = replace(earlier, **values) if earlier else Run(**values)
        except (ValueError, TypeError, KeyError, AttributeError):
            # A line torn by a kill. Its run stays as its last whole line has it: unfinished.
            continue
    return list(runs.values())
