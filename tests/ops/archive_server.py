"""A web server on loopback that serves archives as Backblaze does, and misbehaves on request."""

import io
import random
import re
import threading
import zipfile
from collections import deque
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Fault:
    """What to do to one download: answer `status`, or stop after `cut_after` bytes."""

    status: int | None = None
    headers: dict = field(default_factory=dict)
    cut_after: int | None = None
    hold_until: threading.Event | None = None
    flip_byte: int | None = None


class ArchiveServer(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/"
        self.files = {}
        self.headers = {}
        self.faults = deque()
        self.honours_ranges = True
        self.gives_length = True
        self.missing_status = 404
        self.probes = []
        self.downloads = []  # (file name, first byte asked for)
        self.posts = []


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, self.path.rsplit("/", 1)[-1]
        asked = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
        first, fault = int(asked[1]) if asked else 0, Fault()
        if asked and asked[2]:
            server.probes.append(name)
        else:
            server.downloads.append((name, first))
            fault = server.faults.popleft() if server.faults else fault
        if fault.status or name not in server.files:
            return self._answer(fault.status or server.missing_status, fault.headers)

        body, status, headers = bytearray(server.files[name]), 200, dict(server.headers)
        if fault.flip_byte is not None:
            body[fault.flip_byte] ^= 0xFF
        if asked and server.honours_ranges:
            if first >= len(body):
                return self._answer(416, {})
            last = int(asked[2] or len(body) - 1)
            headers["Content-Range"] = f"bytes {first}-{last}/{len(body)}"
            body, status = body[first : last + 1], 206
        if server.gives_length:
            headers["Content-Length"] = len(body)
        with suppress(ConnectionError):
            self._answer(status, headers)
            self.wfile.write(body[: fault.cut_after])
        if fault.hold_until:
            fault.hold_until.wait(300)
        return None

    def do_POST(self):
        self.server.posts.append(self.rfile.read(int(self.headers["Content-Length"])))
        self._answer(self.server.faults.popleft().status if self.server.faults else 200, {})

    def _answer(self, status, headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with ArchiveServer() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def noise_zip(seed=0, size=200_000):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("2018-01-01.csv"), random.Random(seed).randbytes(size))
    return buffer.getvalue()
