import json
import re
import stat
import subprocess
import tomllib

import pytest

from tests.ops.compose import compose_config, make_env
from tests.ops.services import REPOSITORY

SECRETS = re.findall(
    r"^(\w+_(?:PASSWORD|SECRET|KEY))=", (REPOSITORY / ".env.example").read_text(), re.M
)


@pytest.fixture(scope="module")
def env_file(tmp_path_factory):
    return make_env(tmp_path_factory.mktemp("compose"))


def values(env_file):
    return dict(re.findall(r"^(\w+)=(.*)", env_file.read_text(), re.M))


def test_every_service_is_watched_unprivileged_and_on_loopback(env_file):
    config = compose_config(env_file)
    assert (config.returncode, config.stderr) == (0, "")
    services = json.loads(config.stdout)["services"]
    assert [name for name, each in services.items() if "healthcheck" not in each] == ["migrate"]
    ports = [port for each in services.values() for port in each.get("ports", [])]
    assert {port["host_ip"] for port in ports} == {"127.0.0.1"}
    users = {each.get("user") or each["build"]["args"]["UID"] for each in services.values()}
    assert not users & {"0", "root"}
    assert re.search(r"^USER airflow$", (REPOSITORY / "Dockerfile").read_text(), re.M)


@pytest.mark.parametrize("secret", SECRETS)
def test_no_secret_has_a_default(env_file, secret):
    assert values(REPOSITORY / ".env.example")[secret] == ""
    config = compose_config(env_file, **{secret: ""})
    assert config.returncode != 0
    assert secret in config.stderr


def test_secrets_are_random_private_and_never_overwritten(tmp_path, env_file):
    other = make_env(tmp_path)
    made = [values(file)[secret] for file in (env_file, other) for secret in SECRETS]
    assert len(set(made)) == len(made) > 0
    assert min(map(len, made)) >= 44
    assert stat.S_IMODE(other.stat().st_mode) == 0o600
    assert (tmp_path / "data").stat().st_uid == int(values(other)["HOME_OWNER_UID"])

    before = other.read_text()
    with pytest.raises(subprocess.CalledProcessError):
        make_env(tmp_path)
    assert other.read_text() == before


def test_the_build_context_holds_everything_that_the_image_needs():
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    copied = re.findall(
        r"^COPY (?:--chown=\w+ )?(\w\S*)", (REPOSITORY / "Dockerfile").read_text(), re.M
    )
    needed = {*wheel["packages"], *wheel["force-include"], *copied, project["project"]["readme"]}
    allowed = set(re.findall(r"^!(.+)", (REPOSITORY / ".dockerignore").read_text(), re.M))
    assert needed | {"pyproject.toml", "constraints.txt"} <= allowed


def test_no_container_depends_on_the_modes_of_the_clone(env_file):
    # Without an owner, a file from a clone made under umask 027 is root's alone.
    assert re.findall(r"^COPY \w.*", (REPOSITORY / "Dockerfile").read_text(), re.M) == []
    services = json.loads(compose_config(env_file).stdout)["services"].values()
    mounts = [mount for each in services for mount in each.get("volumes", [])]
    assert {mount["target"] for mount in mounts if mount["type"] == "bind"} == {"/data"}


def test_health_checks_use_nothing_that_needs_docker_engine_25(env_file):
    services = json.loads(compose_config(env_file).stdout)["services"].values()
    keys = {key for each in services for key in each.get("healthcheck", {})}
    assert keys == {"test", "interval", "timeout", "retries", "start_period"}
