"""dbt's own command, which ends when its standard input closes.

The system closes that when the parent dies, so a killed run leaves no build going on without it.
"""

import os
import threading


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    from dbt.cli.main import cli

    cli(prog_name="drive-reliability dbt")
