"""dbt's own command. It starts at a byte on its standard input, and ends when that closes.

So it can load its libraries while the parent still has the database. The system closes the input
when the parent dies, so a killed run leaves no build going on without it.
"""

import importlib
import os
import threading


def _follow_parent(may_start: threading.Event) -> None:
    while os.read(0, 1):
        may_start.set()
    os._exit(1)


if __name__ == "__main__":
    may_start = threading.Event()
    threading.Thread(target=_follow_parent, args=[may_start], daemon=True).start()
    from dbt.cli.main import cli

    if not may_start.is_set():
        importlib.import_module("reliability.warehouse.dbt_functions")
    may_start.wait()
    cli(prog_name="drive-reliability dbt")
