"""The Compose file and the Dockerfile, as far as they can be tried without Docker."""

import json
import re
import subprocess
import tomllib
from contextlib import closing
from pathlib import PurePosixPath

import yaml

from keelwatch.cli.serve import SERVICES
from tests.deploy.containers import Container, Loopback, new_secrets
from tests.deploy.manifests import DEPLOY
from tests.deploy.trial import get_a_result_through_every_service
from tests.live import Api
from tests.support import ROOT, clean_environment, program


def instructions(name):
    """The arguments of each instruction of this name in the Dockerfile."""
    text = (DEPLOY / "Dockerfile").read_text().replace("\\\n", "")
    return re.findall(rf"^{name} (.*)", text, re.M)


def compose_config(tmp_path, secrets, *options):
    """`config` only reads files, and asks no Docker engine."""
    file = tmp_path / "env"
    file.write_text("".join(f"{name}={value}\n" for name, value in secrets.items()))
    command = [program("docker-compose"), "-f", DEPLOY / "compose.yaml", "--env-file", file]
    return subprocess.run(
        [*command, *options, "config"], capture_output=True, text=True, env=clean_environment()
    )


def container_of(service):
    environment, entrypoint, ports = {}, [], service.get("expose", [])
    if service["image"] == "keelwatch":
        environment = dict(pair.split("=") for pair in instructions("ENV")[-1].split())
        entrypoint, ports = json.loads(*instructions("ENTRYPOINT")), instructions("EXPOSE")
    ports = [*ports, *(_target(port) for port in service.get("ports", []))]
    folders = {folder: {} for folder in service.get("tmpfs", [])}
    for source, target in map(_mount, service.get("volumes", [])):
        if source.startswith("/"):
            file = PurePosixPath(target)
            folders.setdefault(str(file.parent), {})[file.name] = (DEPLOY / source).read_text()
        else:
            folders[target] = {}
    command = service.get("entrypoint", entrypoint) + service.get("command", [])
    environment |= service.get("environment", {})
    return Container(command, environment, list(set(map(int, ports))), folders)


def _target(port):
    """Compose 1 prints ports and volumes as text, and later releases as mappings."""
    return port["target"] if isinstance(port, dict) else re.search(r"(\d+)(/tcp)?$", port)[1]


def _mount(volume):
    return (
        (volume["source"], volume["target"]) if isinstance(volume, dict) else volume.split(":")[:2]
    )


def test_a_result_comes_through_the_containers_of_the_compose_file(tmp_path):
    done = compose_config(tmp_path, new_secrets())
    assert done.returncode == 0, done.stderr
    services = yaml.safe_load(done.stdout)["services"]
    containers = {name: container_of(s) for name, s in services.items() if "profiles" not in s}
    commands = [container.command for container in containers.values()]
    assert sorted(c[2] for c in commands if c[:2] == ["keelwatch", "serve"]) == sorted(SERVICES)
    with Loopback(tmp_path, containers) as local:
        apis = {
            name: Api(f"http://{local.address(name, 8080)}")
            for name, container in containers.items()
            if container.command[0] == "keelwatch"
        }
        for api in apis.values():
            local.enter_context(closing(api.http))
        for api in apis.values():
            api.wait_until_ready()
        get_a_result_through_every_service(apis["gateway"])


def test_compose_names_a_missing_secret(tmp_path):
    secrets = new_secrets()
    del secrets["KEELWATCH_TOKEN"]
    done = compose_config(tmp_path, secrets)
    assert done.returncode
    assert "KEELWATCH_TOKEN" in done.stderr


def test_compose_mounts_files_that_exist_and_publishes_only_on_loopback():
    for service in yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        for source, _ in map(_mount, service.get("volumes", [])):
            assert not source.startswith(".") or (DEPLOY / source).exists()


def test_the_image_is_given_exactly_the_files_that_it_is_built_from():
    let_in = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M)
    copied = [
        name for line in instructions("COPY") if "--from" not in line for name in line.split()[:-1]
    ]
    assert sorted(copied) == sorted(let_in)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert {*needed, project["project"]["readme"]} <= set(copied)
    assert all((ROOT / name).exists() for name in copied)
