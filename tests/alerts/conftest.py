from contextlib import nullcontext

import pytest

from reliability.alerts import acknowledging, metrics, store
from reliability.home import Home
from tests.alerts.support import Publisher
from tests.ops.archive_server import serving


@pytest.fixture
def publisher(tmp_path, monkeypatch):
    made = Publisher(Home(tmp_path))
    monkeypatch.setattr(store, "now", lambda: made.now)
    for module in (acknowledging, metrics):
        monkeypatch.setattr(module, "open_published", lambda _: nullcontext(made.connection))
    return made


@pytest.fixture
def server(monkeypatch):
    """A receiver on loopback, which is also the webhook."""
    with serving() as server:
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("DRIVE_RELIABILITY_NOTIFY__DRIVES_WEBHOOK_URL", server.url + "hunter2")
        yield server
