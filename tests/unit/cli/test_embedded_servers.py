"""Which Valkey `up` starts."""

import subprocess

from keelwatch.cli.data_folder import DataFolder
from keelwatch.cli.embedded.servers import redis_server


def test_the_machines_own_valkey_comes_before_the_wheels(tmp_path, monkeypatch):
    def version():
        part, _ = redis_server(DataFolder(tmp_path))
        return subprocess.check_output([part.command[0], "--version"], text=True)

    monkeypatch.setenv("PATH", str(tmp_path))
    assert version().startswith("Valkey server v=")

    (tmp_path / "valkey-server").write_text("#!/bin/sh\necho the machine\n")
    (tmp_path / "valkey-server").chmod(0o755)
    assert version() == "the machine\n"
