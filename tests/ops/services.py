"""Real servers as processes of the test's own, on free loopback ports."""

import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import psycopg
import pytest

REPOSITORY = Path(__file__).parents[2]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=120, every=0.05):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            pytest.fail(f"Waited {seconds} s in vain for {what}.")
        time.sleep(every)
    return result


def program(name, *other_folders):
    """The program's path. Without it the test is skipped, which CI takes for a failure."""
    folders = [*map(str, other_folders), os.environ["PATH"]]
    found = shutil.which(name, path=os.pathsep.join(folders))
    return found or pytest.skip(f"{name} is not installed")


def bare_environment():
    """Our programs on the PATH, and none of the developer's own settings."""
    kept = {key: os.environ[key] for key in ("HOME", "LANG", "TMPDIR") if key in os.environ}
    return kept | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def listening_addresses(*processes):
    addresses = set()
    for member in (member for process in processes for member in family(process)):
        with suppress(psutil.NoSuchProcess):
            sockets = member.net_connections()
            addresses |= {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}
    return addresses


def family(process):
    """A process that the test started, and its descendants."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(process.pid)
        return [parent, *parent.children(recursive=True)]
    return []


def kill_family(process):
    if process.poll() is None:
        members = family(process)
        # All stop before any dies, as in a power cut: none gets to report another's death.
        for signal_number in (signal.SIGSTOP, signal.SIGKILL):
            for member in members:
                with suppress(psutil.NoSuchProcess):
                    member.send_signal(signal_number)
    process.wait()


class Postgres:
    def __init__(self, folder):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
        self.programs = Path(program("initdb", *debian)).resolve().parent
        self.port, self.password = free_port(), secrets.token_hex(8)
        self._data, self._process = folder / "data", None
        self._options = {"cwd": folder, "stdout": subprocess.DEVNULL}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            os.chown(folder, nobody.pw_uid, nobody.pw_gid)
            self._options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        password_file = folder / "password"
        password_file.write_text(self.password)
        password_file.chmod(0o644)
        options = "--username=postgres --auth=scram-sha-256 --encoding=UTF8 --no-locale --no-sync"
        subprocess.run(
            [self.programs / "initdb", *options.split(), f"--pwfile={password_file}", self._data],
            check=True,
            **self._options,
        )

    def url(self, database="postgres", user="postgres", password=None):
        return f"postgresql://{user}:{password or self.password}@127.0.0.1:{self.port}/{database}"

    def connect(self, *args, **kwargs):
        return psycopg.connect(self.url(*args, **kwargs), autocommit=True)

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -c unix_socket_directories= -c fsync=off"
        self._process = subprocess.Popen(
            [self.programs / "postgres", "-D", self._data, *options.split()],
            stderr=subprocess.DEVNULL,
            **self._options,
        )
        wait_for(self._is_ready, "PostgreSQL to start")

    def crash(self):
        """Stop with no checkpoint and no goodbye to clients. The next start replays the log."""
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait()

    def _is_ready(self):
        with suppress(psycopg.OperationalError), self.connect():
            return True
        return False


@contextmanager
def running_postgres():
    # Not under pytest's own folder, which only its owner may enter.
    with tempfile.TemporaryDirectory() as folder:
        server = Postgres(Path(folder))
        try:
            server.start()
            yield server
        finally:
            server.crash()
