from urllib.parse import urlsplit

import httpx
import pytest
import requests

from reliability.home import Home
from tests.ops.archive_server import serving


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path)


@pytest.fixture(autouse=True)
def server(monkeypatch):
    """A receiver on loopback. It gets what is meant for any other host, so nothing leaves here."""
    with serving() as server:
        server.meant_for = []
        monkeypatch.setenv("no_proxy", "127.0.0.1")

        def redirected(url):
            if urlsplit(url).hostname == "127.0.0.1":
                return url
            server.meant_for.append(url)
            return server.url

        def request(session, method, url, real=requests.Session.request, **options):
            url = requests.Request(method, url, params=options.pop("params", None)).prepare().url
            return real(session, method, redirected(url), **options)

        def post(url, real=httpx.post, **options):
            return real(redirected(url), **options)

        monkeypatch.setattr(requests.Session, "request", request)
        monkeypatch.setattr(httpx, "post", post)
        yield server
