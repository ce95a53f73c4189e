"""`keelwatch up`: everything on one machine."""

import os
import signal
import threading
from contextlib import ExitStack
from typing import Annotated
from urllib.parse import quote

import typer

from keelwatch.cli.console import say
from keelwatch.cli.data_folder import DEFAULT, DataDir, DataFolder
from keelwatch.cli.serve import SERVICES
from keelwatch.errors import KeelwatchError


def up(
    demo: Annotated[
        bool, typer.Option("--demo", help="Load the example fleet and simulate its updates.")
    ] = False,
    data_dir: DataDir = DEFAULT,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="By default KEELWATCH_PORT, or 8080.")
    ] = None,
    nats_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Take updates by NATS on this port.")
    ] = None,
    mqtt_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Take updates by MQTT 3.1.1 on this port.")
    ] = None,
    leaf_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Take ships' leaf nodes on this port.")
    ] = None,
) -> None:
    """Run NATS, Redis and every service on this machine, until interrupted.

    Example: keelwatch up --demo
    """
    if os.name != "posix":
        raise KeelwatchError("`up` needs Linux or macOS; on Windows use WSL, or `keelwatch serve`")
    from keelwatch.cli.demo.run import demonstration
    from keelwatch.cli.embedded.servers import Listeners
    from keelwatch.cli.embedded.system import running, url_of, wait_until_ready
    from keelwatch.runtime.connection import tls_context
    from keelwatch.runtime.ports import LOOPBACK, listen
    from keelwatch.runtime.settings import read_settings

    settings, folder = read_settings(), DataFolder(data_dir)
    cert, key = settings.device_cert, settings.device_key
    tls_context("DEVICE", None, cert, key)
    ports = {"--nats-port": nats_port, "--mqtt-port": mqtt_port, "--leaf-port": leaf_port}
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, lambda *_: stopping.set())
    with ExitStack() as stack:
        lock = stack.enter_context(folder.claim())
        front = stack.enter_context(listen(settings.host, port or settings.port))
        _require_free(settings.host, ports)
        listeners = Listeners(settings.host, nats_port, mqtt_port, leaf_port, cert, key)
        url = url_of(front)
        token = settings.secret("token") if settings.token else folder.token()
        folder.write("url", url)
        say(f"Starting. Data and logs are in {folder.path}")
        supervisor = stack.enter_context(
            running(SERVICES, folder, lock.fileno(), front, token, listeners)
        )
        wait_until_ready(supervisor, url, stopping)
        if stopping.is_set():
            return
        if demo:
            stack.enter_context(demonstration(url, token))
        link = f"{url}/" if settings.token else f"{url}/login?token={quote(token)}"
        print(f"Keelwatch is ready: {link}", flush=True)
        if not cert and (leaf_port or (any(ports.values()) and settings.host != LOOPBACK)):
            say(
                "The ports for devices have no TLS, which protects tokens and which ship.conf "
                "requires; set KEELWATCH_DEVICE_CERT and KEELWATCH_DEVICE_KEY."
            )
        say("Press Ctrl+C to stop.")
        supervisor.tend_until(stopping)


def _require_free(host: str, ports: dict[str, int | None]) -> None:
    from keelwatch.runtime.ports import listen

    with ExitStack() as stack:
        for flag, port in ports.items():
            try:
                if port:
                    stack.enter_context(listen(host, port))
            except KeelwatchError as error:
                raise KeelwatchError(str(error).replace("--port", flag)) from None
