"""Arrays stop and vanish, through the real commands."""

import pytest
from typer.testing import CliRunner

from reliability.cli import app
from reliability.home import Home
from tests.flow.support import select
from tests.host_outputs.samples import mdstat
from tests.tools.outputs import Drive, smartctl
from tests.tools.site import Site
from tests.tracking.storage import OK, pool

pytestmark = pytest.mark.system


def test_a_lost_array_stays_the_worst_until_it_is_marked_as_gone(tmp_path):
    home = Home(tmp_path)
    md0, md1 = (
        (f"md{n} : active raid1 sda{n + 1}[0] sdb{n + 1}[1]", "9 blocks [2/2] [UU]") for n in (0, 1)
    )

    def command(*words):
        result = CliRunner().invoke(app, [*words, "--home", str(tmp_path)], catch_exceptions=False)
        assert result.exit_code == 0, result.output

    def rows(sql):
        return select(home.warehouse, sql).rows()

    for day, state, arrays in ((1, OK, [md0, md1]), (2, "FAULTED 0 0 0", [md0])):
        members = (f"  ata-EX_ZP10000{n} {state}" for n in (1, 2))
        smart = {f"s{n}": smartctl(Drive(f"ZM10000{n}", n, hours=24 * day)) for n in (0, 1)}
        zpool = pool(f"mirror-0 {state}", *members)
        Site(home.inbox).write(day, fleet="simulated", md=mdstat(*arrays), zpool=zpool, **smart)
    command("run", str(home.inbox))
    arrays = "select array_name, failed_drives from marts.raid_risk where kind = 'array'"
    *worst, last = rows(f"{arrays} order by risk_rank")
    assert sorted(worst) == [("store1/md1", 2), ("store1/tank/mirror-0", 2)]
    assert last == ("store1/md0", 0)
    news = "select kind, array_name from marts.changes where is_new and serial_number is null"
    assert sorted(rows(news)) == [("array_stopped", name) for name, _ in sorted(worst)]
    assert 'array_failed_drives{array_name="store1/tank/mirror-0"' in home.metrics.read_text()
    report = home.report.read_text()
    assert report.index("Pool tank in store1 has stopped") < report.index("Drives to replace</h2>")

    command("mark", "--array", "md1", "retired")
    command("acknowledge", "store1/tank", "--note", "ticket 7")
    command("run")
    assert rows(news) == [("finding_ended", "store1/md1")]
    assert rows(f"{arrays} order by risk_rank") == [("store1/tank/mirror-0", 2), last]
    assert rows("select name from marts.host_findings where is_open") == [("tank",)]
    assert 'fleet_critical_findings{fleet="simulated"} 0' in home.metrics.read_text()
    assert "Note: ticket 7" in home.report.read_text()
