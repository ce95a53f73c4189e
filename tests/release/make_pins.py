"""Pins a release: what it stores, what it answers, and what its commands ask and parse.

    python tests/release/make_pins.py RELEASE/.venv/bin/keelwatch tests/release/COMMIT

The release must be installed in a virtual environment of its own. A new folder starts with a copy
of the first pin's `inputs`; put other inputs there beforehand to pin more. Pins stand for what
users have, so never remake or edit those of a release that is pinned already.

| File | Holds |
|---|---|
| `inputs/` | The fleet, the studies, and the updates and logs that were sent |
| `data-folder.tar.xz` | The stopped folder of `up`, without its logs and addresses |
| `backup.zip` | What `backup` made of that folder |
| `answers.json` | What each route answered just before the stop |
| `facts.json` | The time, the settings, the secrets of this throwaway system, and what was unsent |
| `traffic.json` | Each request of `apply`, `send` and `status`, in order, with its answer |
| `schemas.json` | What those commands need of each answer |
"""

import argparse
import asyncio
import json
import os
import shutil
import signal
import socket
import subprocess
import tarfile
import threading
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

import httpx
import lxml.html
import nats

FIRST_INPUTS = Path(__file__).with_name("5a2c58d") / "inputs"
LOOPBACK = "127.0.0.1"
SETTINGS = {"KEELWATCH_KEEP_HISTORY": "100y", "KEELWATCH_KEEP_UPDATES": "100y"}
"""A stream stores its own age limit, so the default would empty the pinned history in 400 days."""
KEPT_IN_FOLDER = ("format", "token", "issuer-seed", "jetstream")
QUIET_SECONDS = 3

MODEL_SCHEMAS = """
import json
from keelwatch_contracts.assessments import Summary
from keelwatch_contracts.fleet import Fleet
print(json.dumps([Fleet.model_json_schema(), Summary.model_json_schema()]))
"""
"""Runs in the release's interpreter. `send` and `status` parse answers with these models."""


class Recorder(ThreadingHTTPServer):
    """A proxy that records each exchange. It also plays a webhook that refuses every notice."""

    def __init__(self):
        super().__init__((LOOPBACK, 0), _Handler)
        self.url = f"http://{LOOPBACK}:{self.server_port}"
        self.upstream = self.command = None
        self.exchanges, self.notices = [], set()


class _Handler(BaseHTTPRequestHandler):
    def relay(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.path == "/webhook":
            self.server.notices.add(json.loads(body)["message"])
            return self.reply(httpx.Response(500, json={}))
        headers = {name: value for name, value in self.headers.items() if name != "Host"}
        answer = self.server.upstream.request(
            self.command, self.path, headers=headers, content=body
        )
        self.server.exchanges.append(
            {
                "command": self.server.command,
                "method": self.command,
                "url": self.path,
                "headers": {
                    name: value
                    for name, value in headers.items()
                    if name in ("Accept", "Content-Type", "From")
                },
                "body": json.loads(body) if body else None,
                "status": answer.status_code,
                "answer": answer.json(),
            }
        )
        return self.reply(answer)

    do_GET = do_POST = do_PUT = relay  # noqa: N815

    def reply(self, answer):
        self.send_response(answer.status_code)
        self.send_header("Content-Type", answer.headers["Content-Type"])
        self.send_header("Content-Length", str(len(answer.content)))
        self.end_headers()
        self.wfile.write(answer.content)

    def log_message(self, *_):
        pass


class Release:
    """A release's `keelwatch up`, its commands and its API."""

    def __init__(self, program, inputs, folder, recorder):
        self.program, self.inputs, self.folder, self.recorder = program, inputs, folder, recorder
        self.port, self.nats_port = free_ports(2)
        # The commands send the user's name, which must not be that of whoever runs this.
        self.environment = {"PATH": os.environ["PATH"], "LOGNAME": "superintendent", **SETTINGS}

    @contextmanager
    def running(self):
        ports = ["--port", str(self.port), "--nats-port", str(self.nats_port)]
        environment = self.environment | {
            "KEELWATCH_ALERT_DELAY": "0.5s",
            "KEELWATCH_NOTIFY_URLS": f"json://{LOOPBACK}:{self.recorder.server_port}/webhook",
        }
        command = [self.program, "up", "--data-dir", self.folder, *ports]
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as process:
            try:
                assert process.stdout.readline().startswith(b"Keelwatch is ready")
                self.token = (self.folder / "token").read_text().strip()
                with httpx.Client(
                    base_url=f"http://{LOOPBACK}:{self.port}",
                    headers={"Authorization": f"Bearer {self.token}"},
                    timeout=100,
                    trust_env=False,
                ) as self.http:
                    self.recorder.upstream = self.http
                    yield
            finally:
                process.send_signal(signal.SIGINT)

    def run(self, *arguments, status=0):
        """Run a command through the recorder."""
        self.recorder.command = list(arguments)
        address = {"KEELWATCH_URL": self.recorder.url, "KEELWATCH_TOKEN": self.token}
        done = subprocess.run(
            [self.program, *arguments], env=self.environment | address, cwd=self.inputs, check=False
        )
        assert done.returncode == status, arguments

    def post(self, name):
        """Send a file's updates through the recorder as they stand, as a user's program would."""
        self.recorder.command = ["post", name]
        updates = list(map(json.loads, (self.inputs / name).read_text("utf-8").splitlines()))
        url = f"{self.recorder.url}/api/v1/conditions"
        self.http.post(url, json={"updates": updates}).raise_for_status()

    def call(self, method, route, body=None):
        answer = self.http.request(method, f"/api/v1{route}", json=body)
        assert answer.is_success, answer.text
        return answer.json()

    def get(self, route):
        return self.call("GET", route)

    def alert_of(self, asset):
        return wait_for(lambda: self.get(f"/alerts?asset={asset}")["alerts"])[0]["id"]

    def settle(self):
        wait_for(lambda: not any(asset["pending"] for asset in self.get("/assets")["assets"]))


def free_ports(count):
    listeners = [socket.create_server((LOOPBACK, 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports


def wait_for(look, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, f"still {found!r} after {seconds} s"
        time.sleep(0.2)
    return found


def run_commands(release):
    """Everything that is recorded. It comes first, so that it can be replayed on a new system."""
    release.run("apply", "first-fleet.yaml")
    release.settle()
    release.run("send", "updates.jsonl")
    release.run("send", "readings.csv")
    release.post("posted.jsonl")
    release.run("send", "failure-log.csv")
    release.run("send", "partly-rejected.jsonl", status=2)
    release.run("send", "rejected.jsonl", status=2)
    for asset in ("tug-cleared", "tug-removed"):
        release.alert_of(asset)
    release.run("send", "repairs.jsonl")
    wait_for(lambda: release.get("/assets/tug-cleared/past-alerts")["alerts"])
    release.run("apply", "fleet.yaml")
    release.run("apply", "propulsion-revised.yaml")
    final_answers(release)
    release.run("status")


def make_tokens(release):
    orders = {
        "admin": {"name": "fleet-office", "role": "admin"},
        "operator": {"name": "bridge", "role": "operator", "valid_for": "100y"},
        "viewer": {"name": "insurer", "role": "viewer"},
        "asset": {"name": "tug-logger", "role": "asset", "asset": "tug-smoothed"},
        "revoked": {"name": "old-logger", "role": "operator"},
        "expired": {"name": "surveyor", "role": "viewer", "valid_for": "1s"},
    }
    made = {key: release.call("POST", "/tokens", order) for key, order in orders.items()}
    release.call("DELETE", f"/tokens/{made['revoked']['id']}")
    return {key: token["secret"] for key, token in made.items()}


def poll_experts(release):
    """Opinions entered alone, a revoked link, and a link with answers submitted and in draft."""
    ratings = {"occurrence": 5, "severity": 7, "detection": 5}
    release.call("PUT", "/studies/towing/opinions", {"expert": "E2", "item": "rope"} | ratings)
    [expert] = release.get("/studies/crane")["study"]["experts"]
    opinion = {"expert": expert["id"], "item": "FM2"} | ratings
    release.call("PUT", "/studies/crane/opinions", opinion)
    release.call("POST", "/studies/towing/experts", {"id": "E3", "weight": 1})
    revoked, link = (
        release.call("POST", "/studies/towing/links", {"expert": name, "valid_for": "365d"})
        for name in ("E1", "E3")
    )
    release.call("DELETE", f"/studies/towing/links/{revoked['id']}")
    fill_in(link, "rope", {"occurrence": "4", "severity": "8", "detection": "4"}, "submit")
    draft = {"item": "oil-pump", "field": "severity", "entry": "9"}
    fill_in(link, draft["item"], {draft["field"]: draft["entry"]}, "1")
    path = httpx.URL(link["url"]).path
    return {"id": link["id"], "path": path, "expires": link["expires"], "draft": draft}


def fill_in(link, item, entries, button):
    with httpx.Client(follow_redirects=True, trust_env=False, timeout=100) as browser:
        page = lxml.html.fromstring(browser.get(link["url"], params={"show": 1}).text)
        form = dict(page.forms[0].form_values())
        form |= {radio.name: radio.get("value") for radio in page.xpath("//input[@checked]")}
        for name in [name for name in form if name.startswith("shown.")]:
            shown = json.loads(form[name])
            if shown["item"] == item and shown["field"] in entries:
                form[name.replace("shown.", "answer.")] = entries[shown["field"]]
        browser.post(link["url"], data=form | {"go": button}).raise_for_status()


def handle_alerts(release):
    acknowledged, shelved = map(release.alert_of, ("tug-acknowledged", "tug-shelved"))
    release.call("POST", f"/alerts/{acknowledged}/acknowledge", {"note": "Spare on order"})
    until = datetime.now(UTC) + timedelta(days=90, minutes=-1)
    order = {"until": until.isoformat(), "note": "Laid up"}
    release.call("POST", f"/alerts/{shelved}/shelve", order)


async def publish_unusable_updates(release, token):
    client = await nats.connect(f"nats://{LOOPBACK}:{release.nats_port}", token=token)
    outage = {"time": "2026-07-01T08:00:00Z", "kind": "outage", "component": "rope"}
    messages = {"tug-unknown": json.dumps({"asset": "tug-unknown"} | outage), "tug-active": "{"}
    for asset, message in messages.items():
        await client.jetstream().publish(f"keelwatch.v1.updates.{asset}", message.encode())
    await client.close()


def read_answers(release):
    routes = ["/fleet", "/assets", "/studies", "/tokens", "/dead-letters"]
    for asset in release.get("/assets")["assets"]:
        name = quote(asset["id"])
        parts = ["", "/components", "/events", "/history", "/past-alerts"]
        parts += [f"/assessments/{each['study']}" for each in asset["assessments"]]
        routes += [f"/alerts?asset={name}", *(f"/assets/{name}{part}" for part in parts)]
    routes += [f"/assets/tug-removed/{part}" for part in ("events", "history", "past-alerts")]
    for study in release.get("/studies")["studies"]:
        parts = ["", "/revisions", "/experts", "/links"]
        parts += [f"?revision={number}" for number in range(1, study["revision"])]
        routes += [f"/studies/{study['id']}{part}" for part in parts]
    return {route: release.get(route) for route in sorted(routes)}


def final_answers(release):
    """The answers, once they have outlasted every alert delay unchanged."""

    def look():
        release.settle()
        before = read_answers(release)
        time.sleep(QUIET_SECONDS)
        after = read_answers(release)
        for answer in (*before.values(), *after.values()):
            answer.pop("lagging", None)  # it counts the seconds for which the webhook has refused
        return before == after and after

    return wait_for(look)


def record(**properties):
    return {"type": "object", "required": list(properties), "properties": properties}


def array(items):
    return {"type": "array", "items": items}


def schemas(program):
    """The models are the release's own. The other keys are those that its commands look up."""
    python = program.with_name("python")
    fleet, summary = json.loads(subprocess.check_output([python, "-I", "-c", MODEL_SCHEMAS]))
    text, whole, flag = ({"type": name} for name in ("string", "integer", "boolean"))
    definitions = summary.pop("$defs")
    asset = record(
        id=text,
        silent_signals=array(text),
        assessments=array(summary),
        **dict.fromkeys(("stale", "reported", "pending", "simulated"), flag),
    )
    page = record(
        assets=array(asset),
        total=whole,
        next_offset={"type": ["integer", "null"]},
        lagging=array(text),
    )
    applied = record(
        warnings=array(text),
        studies=array(record(id=text, changed=flag, revision=whole)),
        removed_assets=array(text),
        assets=whole,
    )
    receipt = record(accepted=whole, rejected=array(record(index=whole, reason=text)))
    return {
        "GET /fleet": fleet,
        "GET /assets": page | {"$defs": definitions},
        "POST /conditions": receipt,
        "PUT /fleet": applied,
        "PUT /studies": applied,
    }


def archive(folder, target):
    def without_owner(member):
        member.uid = member.gid = 0
        member.uname = member.gname = ""
        return member

    with tarfile.open(target, "w:xz") as file:
        for name in KEPT_IN_FOLDER:
            file.add(folder / name, name, filter=without_owner)


def write_json(path, content):
    """One entry to a line, which keeps the file small and easy to search."""
    if isinstance(content, dict):
        ends, lines = "{}", (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in content.items())
    else:
        ends, lines = "[]", map(json.dumps, content)
    path.write_text("\n".join([ends[0], ",\n".join(lines), ends[1], ""]))


def make_pins(program, target, folder, recorder):
    release = Release(program, target / "inputs", folder, recorder)
    facts = {"made_at": datetime.now(UTC).isoformat(), "settings": SETTINGS}
    with release.running():
        run_commands(release)
        facts["tokens"] = tokens = make_tokens(release) | {"folder": release.token}
        facts["link"] = poll_experts(release)
        handle_alerts(release)
        asyncio.run(publish_unusable_updates(release, tokens["operator"]))
        wait_for(lambda: len(release.get("/dead-letters")["letters"]) == 2)
        answers = final_answers(release)
        alert = release.alert_of("tug-active")
        wait_for(lambda: any(alert in notice for notice in list(recorder.notices)))
        facts["alert_with_unsent_notice"] = alert
    archive(folder, target / "data-folder.tar.xz")
    backup = [program, "backup", target / "backup.zip", "--data-dir", folder]
    subprocess.run(backup, env=release.environment, check=True)
    write_json(target / "answers.json", answers)
    write_json(target / "facts.json", facts)
    write_json(target / "traffic.json", recorder.exchanges)
    write_json(target / "schemas.json", schemas(program))


def main():
    parser = argparse.ArgumentParser(description="Pin a release of Keelwatch.")
    parser.add_argument("program", type=Path, help="the release's `keelwatch` program")
    parser.add_argument("target", type=Path, help="the folder for the pins")
    arguments = parser.parse_args()
    program, target = arguments.program.absolute(), arguments.target.absolute()
    if (target / "backup.zip").exists():
        parser.error(f"{target} holds pins already; choose another folder")
    if not (target / "inputs").exists():
        shutil.copytree(FIRST_INPUTS, target / "inputs")
    with TemporaryDirectory() as scratch, Recorder() as recorder:
        threading.Thread(target=recorder.serve_forever, daemon=True).start()
        try:
            make_pins(program, target, Path(scratch, "data"), recorder)
        finally:
            recorder.shutdown()


if __name__ == "__main__":
    main()
