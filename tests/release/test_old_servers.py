"""The present `send` works against a release's server, which is played here from its answers."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

from keelwatch.runtime.ports import LOOPBACK
from tests.release.pins import PINS
from tests.support import keelwatch

KEYS = {"asset", "time", "simulated", "kind", "by", "component", "downtime_hours", "id"}
"""Those of a failure with a recorded downtime, in the first release."""


class FirstRelease(BaseHTTPRequestHandler):
    def do_GET(self):
        self.answer(200, PINS[0].answers["/fleet"])

    def do_POST(self):
        updates = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["updates"]
        rejected = [
            {"index": index, "reason": f"{min(new)!r} is not a known name here; check its spelling"}
            for index, update in enumerate(updates)
            if (new := update.keys() - KEYS)
        ]
        self.server.stored += [update["id"] for update in updates if update.keys() <= KEYS]
        accepted = len(updates) - len(rejected)
        self.answer(202 if accepted else 422, {"accepted": accepted, "rejected": rejected})

    def answer(self, status, body):
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


def test_send_leaves_out_what_the_first_release_refuses_and_says_so(tmp_path):
    (log := tmp_path / "log.csv").write_text(
        "time,component,downtime hours,work order,remarks\n2026-01-05T08:00Z,rope,2,wo-1,frayed\n"
    )
    with HTTPServer((LOOPBACK, 0), FirstRelease) as server:
        server.stored = []
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        url = f"http://{LOOPBACK}:{server.server_port}"
        environment = {"KEELWATCH_URL": url, "KEELWATCH_TOKEN": "t"}
        done = keelwatch("send", log, "--asset", "dragline", env=environment)
        server.shutdown()
    assert (done.stdout, server.stored) == ("1 accepted, 0 rejected\n", ["wo-1"])
    assert "runs an earlier release" in done.stderr
    assert "void" not in done.stderr
