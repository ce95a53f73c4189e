"""Every pod of the manifests runs as a local process, with its own command and environment."""

import json
import ssl
from contextlib import suppress

import httpx
import paho.mqtt.publish
import pytest
import trustme

from keelwatch.runtime.ports import LOOPBACK
from keelwatch_contracts import subjects
from tests.deploy.containers import Loopback, new_secrets
from tests.deploy.manifests import container_of, of_kind, overlay, pods
from tests.deploy.prometheus import panels, prometheus
from tests.deploy.trial import get_a_result_through_every_service
from tests.live import Api, eventually, study_body
from tests.shore import Records, outage

GATEWAY = "keelwatch-gateway"
AUTHORITY = trustme.CA()


class PatientApi(Api):
    """A cluster answers 503 while it elects a leader, as it may on a loaded machine."""

    def call(self, method, path, body=None, **params):
        def answer():
            response = self.request(method, path, body, **params)
            assert response.status_code != httpx.codes.SERVICE_UNAVAILABLE, response.text
            return response

        response = eventually(answer, 120)
        assert response.is_success, response.text
        return response.json()


class Cluster(Loopback):
    """One replica of each Deployment, but two of `monitor`."""

    def __init__(self, path):
        certificate = AUTHORITY.issue_cert(LOOPBACK)
        tls = {"tls.crt": certificate.cert_chain_pems[0], "tls.key": certificate.private_key_pem}
        secrets = {
            "keelwatch": new_secrets(),
            "keelwatch-devices-tls": {name: pem.bytes().decode() for name, pem in tls.items()},
        }
        [(name, nats)] = of_kind(overlay(), "StatefulSet").items()
        domain = nats["spec"]["serviceName"]
        self.nats = [f"{name}-{number}.{domain}" for number in range(nats["spec"]["replicas"])]
        self.workloads = dict.fromkeys(self.nats, name)
        self.workloads |= {name: name for name in of_kind(overlay(), "Deployment")}
        self.workloads["second-monitor"] = "keelwatch-monitor"
        containers = {
            host: container_of(overlay(), workload, host.partition(".")[0], secrets)
            for host, workload in self.workloads.items()
        }
        super().__init__(path, containers, fresh=False)
        self.password = secrets["keelwatch"]["KEELWATCH_NATS_PASSWORD"]
        self.api = PatientApi(f"http://{self.address(GATEWAY, 8080)}")
        self.callback(self.api.http.close)

    def probe(self, host, kind):
        """The answer to a pod's HTTP probe of this kind, if it has one."""
        [spec] = pods(overlay())[self.workloads[host]]["spec"]["containers"]
        if request := spec.get(f"{kind}Probe", {}).get("httpGet"):
            [port] = (p["containerPort"] for p in spec["ports"] if p["name"] == request["port"])
            return self.api.http.get(f"http://{self.address(host, port)}{request['path']}")
        return None

    def passes(self, host, *kinds):
        for answer in filter(None, (self.probe(host, kind) for kind in kinds)):
            assert answer.is_success, f"{host}: {answer.text}"
        return True


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        for host in cluster.containers:
            eventually(lambda h=host: cluster.passes(h, "startup", "liveness", "readiness"), 180)
        cluster.api.wait_until_ready()
        yield cluster


def test_a_result_comes_through_every_service(cluster):
    get_a_result_through_every_service(cluster.api)


def test_two_monitors_double_nothing_on_the_dashboard(cluster, tmp_path):
    targets = [cluster.address(host, port) for host, port in cluster.ports if port == 8080]
    with prometheus(tmp_path, "replicas.yml", targets) as server:
        tug, _ = cluster.api.new_fleet(study_body("tug-towing"), assets=2)
        cluster.api.send(tug, json.loads(outage(tug)))
        both = 'count(keelwatch_assets{level="critical"} == 1)'
        eventually(lambda: server.values(both) == {"": 2})
        expected = {
            ("fleet", "Critical"): {"": 1},
            ("fleet", "Normal"): {"": 0},
            ("fleet", "In doubt"): {"no_data": 1, "overdue": 0, "stale": 0},
            ("fleet", "Assets above normal"): {"watch": 0, "warning": 0, "critical": 1},
            ("fleet", "Results"): {"": 0},
        }
        for panel, values in expected.items():
            eventually(lambda p=panel, v=values: server.values(panels()[p][0]) == v)


def test_every_stream_has_three_copies_that_sync_each_write(cluster):
    for host in cluster.nats:
        monitor = f"http://{cluster.address(host, 8222)}"
        server = cluster.api.http.get(f"{monitor}/varz").json()
        assert server["max_payload"] == 8 * 2**20
        assert server["jetstream"]["config"]["sync_always"]
        report = cluster.api.http.get(f"{monitor}/jsz?acc=keelwatch&streams=1&config=1").json()
        [account] = report["account_details"]
        assert {stream["config"]["num_replicas"] for stream in account["stream_detail"]} == {3}


async def test_a_device_sends_by_mqtt_over_tls_with_its_token(cluster):
    [tug] = cluster.api.new_fleet(study_body("tug-towing"))
    url = f"nats://keelwatch:{cluster.password}@{cluster.address(cluster.nats[0], 4222)}"
    secret = await Records(url).token(asset=tug)
    context = ssl.create_default_context()
    AUTHORITY.configure_trust(context)

    def sent():
        with suppress(paho.mqtt.MQTTException):  # a device that is turned away comes again
            paho.mqtt.publish.single(
                subjects.updates(tug).replace(".", "/"),
                outage(tug),
                qos=1,
                hostname=LOOPBACK,
                port=cluster.ports[cluster.nats[1], 8883],
                client_id=tug,
                auth={"username": tug, "password": secret},
                tls=context,
            )
            return True

    eventually(sent)
    cluster.api.at_level(tug, "critical")


def test_the_gateway_stays_in_its_service_while_nats_is_down(cluster):
    """It ends the cluster, so it comes last."""
    [tug] = cluster.api.new_fleet(study_body("tug-towing"))
    for host in cluster.nats:
        cluster.kill(host)
    eventually(lambda: cluster.api.get(f"/assets/{tug}")["lagging"] == ["NATS cannot be reached"])
    assert cluster.passes(GATEWAY, "liveness", "readiness")
    refused = cluster.api.request("POST", "/conditions", {"updates": [json.loads(outage(tug))]})
    assert refused.status_code == httpx.codes.SERVICE_UNAVAILABLE
    assert cluster.passes("keelwatch-condition", "liveness")
    assert not cluster.probe("keelwatch-condition", "readiness").is_success
