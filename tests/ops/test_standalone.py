import re
import signal
import socket
import subprocess

import psutil
import pytest

from reliability import bundled
from tests.ops.airflow_api import ANALYSIS, NIGHTLY, QUARTERLY, AirflowApi
from tests.ops.services import (
    REPOSITORY,
    bare_environment,
    family,
    free_port,
    kill_family,
    listening_addresses,
    wait_for,
)

SCRIPT = REPOSITORY / "deploy/airflow-standalone.sh"


@pytest.fixture
def environment(tmp_path, server):
    return bare_environment() | {
        "AIRFLOW_PORT": str(free_port()),
        "DRIVE_RELIABILITY_HOME": str(tmp_path / "my home"),
        "DRIVE_RELIABILITY_FETCH__BASE_URL": server.url,
    }


def test_the_path_command_finds_the_dags(environment):
    command = ["drive-reliability", "path", "dags"]
    assert subprocess.check_output(command, env=environment, text=True) == f"{bundled.DAGS}\n"


@pytest.mark.system
def test_a_port_in_use_is_refused_with_the_cure(environment):
    with socket.create_server(("127.0.0.1", int(environment["AIRFLOW_PORT"]))):
        done = subprocess.run([SCRIPT], env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert "AIRFLOW_PORT=" in done.stderr


@pytest.mark.system
def test_one_machine_starts_says_how_to_log_in_runs_and_stops(environment, server, tmp_path):
    screen = tmp_path / "screen"
    with screen.open("w") as output:
        script = subprocess.Popen([SCRIPT], env=environment, stdout=output, stderr=output)
    try:
        wait_for(lambda: script.poll() or "Ctrl-C" in screen.read_text(), "Airflow", 400, 0.5)
        login = re.search(r"ready at (\S+).*Password: (\S+)", screen.read_text(), re.S)
        assert login, screen.read_text()
        api = AirflowApi(*login.groups())
        api.wait_for_dags()
        assert api.get(f"dags/{QUARTERLY}")["is_paused"], "nothing may be downloaded unasked"
        assert not api.get(f"dags/{ANALYSIS}")["is_paused"]

        # An empty home is no failure.
        analysis = api.finished(api.analysis_after(api.trigger(NIGHTLY)))
        assert set(api.states(analysis).values()) == {"skipped"}

        # The screen says how a newcomer can see a whole run.
        assert re.search(rf'{ANALYSIS} +with "Demo" on', screen.read_text())
        demo = api.finished(api.trigger(ANALYSIS, demo=True))
        assert set(api.states(demo).values()) == {"success"}
        assert "SIMULATED" in (tmp_path / "my home/report/index.html").read_text()

        # Neither of these is worth waiting for or retrying.
        for run in [api.trigger(QUARTERLY, period=period) for period in ("2018Q7", "2018Q1")]:
            sensor = api.tasks(api.finished(run))["wait_for_archives"]
            assert (sensor["state"], sensor["try_number"]) == ("failed", 1)

        assert listening_addresses(script) == {"127.0.0.1"}
        members = family(script)
        script.send_signal(signal.SIGTERM)
        assert script.wait(120) == 0
        _, left = psutil.wait_procs(members, 30)
        assert [member for member in left if member.status() != psutil.STATUS_ZOMBIE] == []
    finally:
        kill_family(script)
