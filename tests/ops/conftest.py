import secrets

import pytest

from tests.ops.archive_server import serving
from tests.ops.services import running_postgres


@pytest.fixture
def server(monkeypatch):
    """The archive server, which is also the base URL of any command that the test runs."""
    with serving() as server:
        monkeypatch.setenv("DRIVE_RELIABILITY_FETCH__BASE_URL", server.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server


@pytest.fixture(scope="session")
def postgres():
    with running_postgres() as server:
        yield server


@pytest.fixture
def database(postgres):
    """The name of a new, empty database."""
    name = f"test_{secrets.token_hex(4)}"
    with postgres.connect() as connection:
        connection.execute(f"create database {name}")
    return name
