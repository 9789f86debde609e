"""A real Prometheus on loopback, filled through promtool."""

import subprocess
from contextlib import contextmanager, suppress

import httpx

from tests.ops.services import free_port, program, wait_for


class Prometheus:
    def __init__(self, folder, scrapes):
        self._folder, self._port, self._process = folder, free_port(), None
        self.url = f"http://127.0.0.1:{self._port}"
        (folder / "prometheus.yml").write_text("scrape_configs: []\n")
        load = [program("promtool"), "tsdb", "create-blocks-from", "--max-block-duration=5000h"]
        files = [scrapes.write(folder / "scrapes.txt"), folder / "data"]
        subprocess.run([*load, "openmetrics", *files], check=True, capture_output=True)

    def start(self, *options):
        self.kill()
        listen = f"--web.listen-address=127.0.0.1:{self._port}"
        storage = ["--storage.tsdb.path=data", "--storage.tsdb.retention.time=100y"]
        self._process = subprocess.Popen(
            [program("prometheus"), listen, "--config.file=prometheus.yml", *storage, *options],
            cwd=self._folder,
            stderr=subprocess.DEVNULL,
        )
        wait_for(self._is_ready, "Prometheus to start")

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()

    def _is_ready(self):
        with suppress(httpx.TransportError):
            return httpx.get(f"{self.url}/-/ready", trust_env=False, verify=False).is_success
        return False


@contextmanager
def running_prometheus(folder, scrapes):
    server = Prometheus(folder, scrapes)
    try:
        server.start()
        yield server
    finally:
        server.kill()
