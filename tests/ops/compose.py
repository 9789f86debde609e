"""Runs the services of docker-compose.yml as processes, with the file's commands and settings."""

import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from tests.ops.airflow_api import AirflowApi
from tests.ops.services import (
    REPOSITORY,
    bare_environment,
    free_port,
    kill_family,
    program,
    running_postgres,
    wait_for,
)

# The only settings that the file does not give. They shorten waits.
IMPATIENCE = {
    "AIRFLOW__CORE__DEFAULT_TASK_RETRY_DELAY": "1",
    "AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT": "25",
    "AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT_DETECTION_INTERVAL": "2",
}


def make_env(folder):
    subprocess.run([REPOSITORY / "deploy/make-env.sh"], cwd=folder, check=True)
    return folder / ".env"


def compose_config(env_file, **variables):
    compose = program("docker-compose", Path(sys.executable).parent)
    files = ["--file", REPOSITORY / "docker-compose.yml", "--env-file", env_file]
    return subprocess.run(
        [compose, *files, "config", "--format", "json"],
        env=bare_environment() | variables,
        capture_output=True,
        text=True,
    )


class Cluster:
    def __init__(self, folder, postgres, archive_server):
        self.folder, self.postgres, self.home = folder, postgres, folder / "data"
        self.processes = {}
        self._base_url = archive_server.url
        self._ports = {"5432": postgres.port, "6379": free_port(), "8080": free_port()}
        variables = {"NOTIFY_WEBHOOK_URL": archive_server.url}
        for name, port in zip(("POSTGRES", "REDIS", "AIRFLOW"), self._ports.values(), strict=True):
            variables |= {f"{name}_PORT": str(port), f"{name}_ADDRESS": f"127.0.0.1:{port}"}
        config = compose_config(make_env(folder), **variables)
        assert config.returncode == 0, config.stderr
        self.services = json.loads(config.stdout)["services"]
        self.workers = [f"worker.{n}" for n in range(self.services["worker"]["deploy"]["replicas"])]

    def up(self):
        init = REPOSITORY / "deploy/postgres-init.sql"
        psql = [self.postgres.programs / "psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-f", init]
        subprocess.run([*psql, self.postgres.url()], env=self._environment("postgres"), check=True)
        self.start("redis", "--bind", "127.0.0.1", "--port", str(self._ports["6379"]))
        assert self.start("migrate").wait() == 0, self.log("migrate")
        self.start("api-server", "--host", "127.0.0.1", "--port", str(self._ports["8080"]))
        for name in ("dag-processor", "scheduler", "triggerer", *self.workers):
            self.start(name)
        self.wait_until_healthy("api-server")
        environment = self.services["api-server"]["environment"]
        url, password = environment["AIRFLOW__API__BASE_URL"], environment["AIRFLOW_ADMIN_PASSWORD"]
        self.api = AirflowApi(url, password)
        self.api.wait_for_dags()

    def start(self, name, *arguments):
        if name in self.workers:
            arguments = ("--celery-hostname", f"celery@{name}")
        with self._own_folder(name).with_name(f"{name}.log").open("a") as log:
            self.processes[name] = subprocess.Popen(
                [*self._service(name)["command"], *arguments],
                cwd=self._own_folder(name),
                env=self._environment(name),
                stdout=log,
                stderr=log,
            )
        return self.processes[name]

    def kill(self, name):
        kill_family(self.processes[name])

    def is_healthy(self, name):
        _, command = self._service(name)["healthcheck"]["test"]
        command = re.sub(r"\b\d{4}\b", lambda port: str(self._ports[port[0]]), command)
        check = subprocess.run(
            command.replace("$$", "$"), shell=True, env=self._environment(name), capture_output=True
        )
        return check.returncode == 0

    def wait_until_healthy(self, name):
        def is_up():
            assert name == "postgres" or self.processes[name].poll() is None, self.log(name)
            return self.is_healthy(name)

        wait_for(is_up, f"{name}'s health check", 400, 2)

    def connect_as_bi(self):
        password = self.services["postgres"]["environment"]["BI_PASSWORD"]
        return self.postgres.connect("warehouse", "bi", password)

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()[-5000:]

    def _service(self, name):
        return self.services[name.partition(".")[0]]

    def _own_folder(self, name):
        """Stands for the container's own disk: services share nothing but the home."""
        (self.folder / name).mkdir(exist_ok=True)
        return self.folder / name

    def _environment(self, name):
        environment = bare_environment() | IMPATIENCE
        for key, value in self._service(name)["environment"].items():
            if value is not None:
                environment[key] = f"{self.home}{value[5:]}" if value.startswith("/data") else value
        folders = (REPOSITORY / "deploy", self.postgres.programs, environment["PATH"])
        return environment | {
            "PATH": os.pathsep.join(map(str, folders)),
            "HOSTNAME": name,
            "AIRFLOW_HOME": str(self._own_folder(name)),
            "AIRFLOW__CORE__DAGS_FOLDER": str(REPOSITORY / "dags"),
            "DRIVE_RELIABILITY_FETCH__BASE_URL": self._base_url,
        }


@contextmanager
def running_cluster(folder, archive_server):
    for name in ("redis-server", "redis-cli"):
        program(name)
    program("celery", Path(sys.executable).parent)
    with running_postgres() as postgres:
        cluster = Cluster(folder, postgres, archive_server)
        try:
            cluster.up()
            yield cluster
        finally:
            for name in reversed(cluster.processes):
                cluster.kill(name)
