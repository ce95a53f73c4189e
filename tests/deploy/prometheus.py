"""A real Prometheus on loopback, and the queries of the dashboards."""

import json
import math
import shutil
import subprocess
from contextlib import contextmanager

import httpx
import yaml

from keelwatch.runtime.ports import LOOPBACK
from tests.deploy.manifests import DEPLOY
from tests.ports import free_port
from tests.support import program

RULES = DEPLOY / "prometheus" / "rules.yml"


def panels():
    """The queries of each panel, by its dashboard and title."""
    return {
        (path.stem, panel["title"]): [target["expr"] for target in panel["targets"]]
        for path in sorted((DEPLOY / "grafana" / "dashboards").glob("*.json"))
        for panel in json.loads(path.read_text())["panels"]
    }


class Prometheus:
    def __init__(self, http):
        self._http = http

    def get(self, path, **params):
        response = self._http.get(f"/api/v1{path}", params=params)
        assert response.is_success, response.text
        return response.json()["data"]

    def values(self, query):
        """Each value that is a number, by its labels' values."""
        found = self.get("/query", query=query.replace("$__rate_interval", "1m"))["result"]
        values = {" ".join(each["metric"].values()): float(each["value"][1]) for each in found}
        return {labels: value for labels, value in values.items() if math.isfinite(value)}


@contextmanager
def prometheus(path, shipped, targets):
    """Run a shipped configuration on these targets, with its intervals cut to seconds."""
    config = yaml.safe_load((RULES.parent / shipped).read_text())
    config["global"] = dict.fromkeys(config["global"], "3s")
    [job] = config["scrape_configs"]
    job.pop("dns_sd_configs", None)
    job["static_configs"] = [{"targets": targets}]
    (path / shipped).write_text(yaml.safe_dump(config))
    shutil.copy(RULES, path)
    address = f"{LOOPBACK}:{free_port()}"
    command = [
        program("prometheus"),
        f"--config.file={path / shipped}",
        f"--storage.tsdb.path={path / 'series'}",
        f"--web.listen-address={address}",
    ]
    with (
        (path / "prometheus.log").open("w") as log,
        subprocess.Popen(command, stderr=log) as process,
        httpx.Client(base_url=f"http://{address}", trust_env=False, timeout=30) as http,
    ):
        try:
            yield Prometheus(http)
        finally:
            process.kill()
