"""Writes simulated inputs of the kinds that release 1.1 added. Run it on that release's code."""

from pathlib import Path

from tests.host_outputs.hosts import DAYS, HOSTS, write_attrlogs
from tests.tools.site import Site

if __name__ == "__main__":
    site = Site(Path("data/inbox"))
    for name, outputs_on in HOSTS.items():
        for day in DAYS:
            site.write(day, name.lower(), fleet="tools", **outputs_on(day))
    site.write(1, "ma", fleet="tools", zpool="no pools available\n")
    write_attrlogs(Path("smartd"))
