import json
import subprocess
import sys

from tests.support import clean_environment

SETTINGS = {
    "KEELWATCH_TOKEN": 'the "admin" token',
    "KEELWATCH_NATS_URL": "nats://user:n%40ts-word@nats-one:4222,nats://lone-token@nats-two",
    "KEELWATCH_REDIS_URL": "rediss://redis-host:6379?password=redis-word",
    "KEELWATCH_NOTIFY_URLS": "slack://TeamKey1/BotKey22/ChannelKey mailto://me:mail-word@host",
}
SECRETS = (
    *('the "admin" token', "n%40ts-word", "n@ts-word", "lone-token", "redis-word"),
    *("TeamKey1", "BotKey22", "ChannelKey", "mail-word", "kw_" + "0a" * 20),
)
IN_PLACE = ("/answer/{}", "/login?token={}", "Bearer {}", "redis://{}@elsewhere")
SCRIPT = """
import logging, sys
from keelwatch.runtime.logs import log_as_json
log_as_json("info")
for text in sys.argv[1:]:
    logging.getLogger("library").error("a %s b", text, extra={"c": text}, exc_info=OSError(text))
"""


def test_a_secret_that_a_library_quotes_is_hidden_and_a_host_is_not():
    texts = [*SECRETS, *(place.format("xyz") for place in IN_PLACE), "nats-one redis-host"]
    command, environment = [sys.executable, "-c", SCRIPT, *texts], clean_environment() | SETTINGS
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    shown = ["[hidden]"] * len(SECRETS) + [place.format("[hidden]") for place in IN_PLACE]
    assert [
        (entry["message"], entry["c"], entry["traceback"])
        for entry in map(json.loads, done.stderr.splitlines())
    ] == [(f"a {text} b", text, f"OSError: {text}") for text in (*shown, texts[-1])]
