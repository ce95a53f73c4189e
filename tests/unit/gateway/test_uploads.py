import io
import socket
import stat
import zipfile

import pytest

from keelwatch.errors import InputError
from keelwatch.examples import STUDIES
from keelwatch.gateway.uploads import process, unpacking
from keelwatch.gateway.uploads.reading import UploadOptions, read_upload
from keelwatch.gateway.uploads.unpacking import File
from keelwatch.runtime.ports import LOOPBACK
from tests.support import example_study

PRIVATE = "private-words"
TREE = """<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude"><define-fault-tree name="t">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
</define-fault-tree>{}</opsa-mef>"""
EVENTS = """<opsa-mef><model-data>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.2"/></define-basic-event></model-data></opsa-mef>"""
SHEET = b"Failure mode,Occurrence,Severity,Detection\nLeak,2,5,3\nSeizure,1,4,4\n"


def files_of(name, prefix=""):
    return [File(prefix + path.name, path.read_bytes()) for path in (STUDIES / name).iterdir()]


def zipped(*members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members:
            archive.writestr(name, content)
    return File("upload.zip", data.getvalue())


@pytest.fixture
def read(tmp_path):
    def read(*files, **options):
        return read_upload(files, UploadOptions(**options), tmp_path / "scratch")

    return read


@pytest.fixture
def outside(tmp_path):
    """A file of the server's, two folders above the upload."""
    (path := tmp_path / "outside.csv").write_text(f"id,{PRIVATE}\n{PRIVATE},1\n")
    return path


@pytest.mark.parametrize("name", sorted(path.name for path in STUDIES.iterdir()))
def test_a_zipped_folder_is_read_as_assess_reads_it(read, name):
    litter = [("__MACOSX/._study.yaml", b"\0"), (f"{name}/.DS_Store", b"\0")]
    study, _ = read(zipped(*files_of(name, f"{name}/"), *litter))
    assert study == example_study(name)


def test_a_study_with_no_id_and_no_folder_needs_one(read):
    with pytest.raises(InputError, match="give it an id"):
        read(*files_of("tug-towing"))


def test_a_file_that_the_study_does_not_name_is_reported(read):
    study, warnings = read(*files_of("tug-towing"), File("old.csv", b""), id="tug-towing")
    assert study == example_study("tug-towing")
    assert warnings == ["old.csv: not part of the study, so left out"]


def test_a_worksheet_is_read_with_its_options(read):
    study, _ = read(File("pumps.csv", SHEET), worksheet={"scale": "1-5"})
    assert (study.id, study.opinions[0].severity) == ("pumps", 10)


@pytest.mark.parametrize("link", ["", '<xi:include href="events.xml"/>'])
def test_the_files_of_a_model_are_each_read_once(read, link):
    study, _ = read(File("t.xml", TREE.format(link).encode()), File("events.xml", EVENTS.encode()))
    assert (study.id, [item.probability for item in study.items]) == ("t", [0.1, 0.2])


def test_an_error_names_the_file_as_it_was_uploaded(read):
    files = [
        f._replace(content=f.content.replace(b"E1,FM01,5", b"E1,FM01,12"))
        for f in files_of("tug-towing")
    ]
    with pytest.raises(InputError, match=r"^ratings\.csv, row 2, .*12 is outside the scale"):
        read(*files)


@pytest.mark.parametrize("line", ["items: '{}'", "items: {{file: '{}'}}", "fis: '{}'"])
@pytest.mark.parametrize("name", [None, "../../outside.csv", r"..\..\outside.csv"])
def test_a_study_cannot_name_a_file_of_the_server(read, outside, line, name):
    text = f"method: fmea\n{line.format(name or outside)}\n"
    with pytest.raises(InputError, match="not among the uploaded files"):
        read(File("a.yaml", text.encode()))


@pytest.mark.parametrize(
    ("prologue", "body"),
    [
        ("", '<xi:include href="{path}"/>'),
        ("", '<xi:include href="../../outside.csv"/>'),
        ("", '<xi:include href="{url}"/>'),
        ('<!DOCTYPE opsa-mef [<!ENTITY e SYSTEM "{path}">]>', "<label>&e;</label>"),
        ('<!DOCTYPE opsa-mef [<!ENTITY % e SYSTEM "{url}"> %e;]>', ""),
        ('<!DOCTYPE opsa-mef SYSTEM "{url}">', ""),
    ],
)
def test_a_model_reads_no_file_of_the_server_and_fetches_nothing(read, outside, prologue, body):
    with socket.create_server((LOOPBACK, 0)) as server:
        url = f"http://{LOOPBACK}:{server.getsockname()[1]}/events.xml"
        text = (prologue + TREE.format(body)).format(path=outside, url=url)
        with pytest.raises(InputError, match=r"^t\.xml") as refusal:
            read(File("t.xml", text.encode()))
        assert PRIVATE not in str(refusal.value)
        server.settimeout(0)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize("name", ["../../new.csv", r"a\..\..\..\new.csv", "{}/new.csv"])
@pytest.mark.parametrize("pack", [zipped, lambda member: File(*member)])
def test_no_file_is_written_outside_the_upload(read, tmp_path, name, pack):
    with pytest.raises(InputError, match="must stay within the upload"):
        read(pack((name.format(tmp_path), SHEET)))
    assert not list(tmp_path.rglob("new.csv"))


def test_a_link_in_a_zip_is_not_followed(read, outside):
    outside.write_bytes(SHEET)
    link = zipfile.ZipInfo("pumps.csv")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    with pytest.raises(InputError, match=r"^pumps\.csv"):
        read(zipped((link, str(outside))))


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        (lambda: [File("a.csv", bytes(unpacking.MAX_UPLOAD + 1))], "limit of 16 MiB"),
        (lambda: [zipped(("a.csv", bytes(unpacking.MAX_UNPACKED + 1)))], "limit of 64 MiB"),
        (lambda: [zipped(*((f"{k}.csv", "") for k in range(201)))], "limit of 200 files"),
        (lambda: [File("a.zip", b"PK")], "not a zip file"),
        (lambda: [File("a.csv", SHEET)] * 2, "two files have this name"),
        (lambda: [File("a.csv", SHEET), File("b.csv", SHEET)], "one study at a time"),
        (lambda: [File("a.pdf", b"")], "there is no study here"),
        (lambda: [File("a.yaml", b"titel: x")], "did you mean 'title'"),
    ],
)
def test_a_bad_upload_is_refused_with_its_cause(read, files, reason):
    with pytest.raises(InputError, match=reason):
        read(*files())


async def test_reading_ends_at_its_deadline(monkeypatch):
    monkeypatch.setattr(process, "MAX_SECONDS", 0)
    with pytest.raises(InputError, match="not read within the limit"):
        await process.read_apart([File("a.csv", SHEET)], UploadOptions())
