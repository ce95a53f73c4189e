"""`keelwatch backup` and `keelwatch restore`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from keelwatch.cli.console import say
from keelwatch.cli.data_folder import DEFAULT, DataFolder
from keelwatch.errors import InputError

if TYPE_CHECKING:
    from keelwatch.runtime.settings import Settings

File = Annotated[Path, typer.Argument(metavar="FILE", help="The backup.")]
Place = Annotated[
    Path | None,
    typer.Option(
        "--data-dir",
        envvar="KEELWATCH_DATA_DIR",
        help=f"The data folder of `up`. By default the NATS in KEELWATCH_NATS_URL, or {DEFAULT}.",
    ),
]


def backup(file: File, data_dir: Place = None) -> None:
    """Save everything to one file, whether the system is running or not.

    Example: keelwatch backup fleet-2026-03-01.zip
    """
    from keelwatch.cli.embedded.nats_access import with_bus
    from keelwatch.stores.backups import archive, saving

    settings, folder = _source(data_dir)
    if folder and not (folder.path / "jetstream").is_dir():
        raise InputError(f"{folder.path} holds no data; name the folder of `up` with --data-dir")
    with archive.writing(file) as target:
        manifest = with_bus(settings, folder, lambda bus: saving.save(bus, target))
    size = file.stat().st_size / 2**20
    say(f"Saved everything up to {manifest.at:%Y-%m-%d %H:%M:%S} UTC in {file} ({size:,.1f} MiB).")


def restore(file: File, data_dir: Place = None) -> None:
    """Put a backup into a new data folder, or into a NATS with no data and no service running.

    Example: keelwatch restore fleet-2026-03-01.zip --data-dir restored
    """
    from keelwatch.cli.embedded.nats_access import with_bus
    from keelwatch.stores.backups import archive, restoring

    settings, folder = _source(data_dir)
    if folder and folder.in_use():
        raise InputError(f"`keelwatch up` is running on {folder.path}; restore into a new folder")
    replicas = 1 if folder else settings.stream_replicas
    with archive.reading(file) as (source, manifest):
        with_bus(settings, folder, lambda bus: restoring.load(bus, source, manifest, replicas))
    say(f"Restored everything up to {manifest.at:%Y-%m-%d %H:%M:%S} UTC.")
    say("Start the system, and send again the updates that came after that.")


def _source(data_dir: Path | None) -> "tuple[Settings, DataFolder | None]":
    from keelwatch.runtime.settings import read_settings

    settings = read_settings()
    outside = data_dir is None and settings.nats_url
    return settings, None if outside else DataFolder(data_dir or DEFAULT)
