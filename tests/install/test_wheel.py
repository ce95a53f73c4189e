"""The wheel, built from the source archive and installed outside the checkout, with no network."""

import ast
import re
import signal
import subprocess
import sys
import tarfile
import tomllib
import venv
import zipfile
from importlib.metadata import PathDistribution, distribution
from pathlib import Path

import httpx
import pytest
from packaging.requirements import Requirement

from keelwatch import __version__
from keelwatch.examples import STUDIES
from tests.live import eventually
from tests.ports import free_port
from tests.support import ROOT, clean_environment

PACKAGES = (ROOT / "contracts" / "keelwatch_contracts", ROOT / "services" / "keelwatch")
SOURCES = [
    file
    for package in PACKAGES
    for file in package.rglob("*")
    if file.is_file() and "__pycache__" not in file.parts
]
METADATA = f"keelwatch-{__version__}.dist-info"


def build(target, project, into):
    command = [sys.executable, "-m", "hatchling", "build", "-t", target, "-d", into]
    subprocess.run(command, cwd=project, check=True)
    return next(into.glob("*.whl" if target == "wheel" else "*.tar.gz"))


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    return build("sdist", ROOT, tmp_path_factory.mktemp("dist"))


@pytest.fixture(scope="module")
def wheel(sdist):
    subprocess.run([sys.executable, "-m", "tarfile", "-e", sdist, sdist.parent], check=True)
    return build("wheel", sdist.parent / f"keelwatch-{__version__}", sdist.parent)


def needed_by(package, extras=()):
    """The installed distributions that one declares, and those that they declare in turn."""
    for need in map(Requirement, package.requires or ()):
        if not need.marker or any(need.marker.evaluate({"extra": e}) for e in ("", *extras)):
            yield distribution(need.name)
            yield from needed_by(distribution(need.name), need.extras)


@pytest.fixture(scope="module")
def programs(wheel, tmp_path_factory):
    """The `bin` of a new environment, with the wheel and links to only what it declares."""
    home = tmp_path_factory.mktemp("environment")
    venv.create(home, symlinks=True)
    [site] = home.glob("lib/*/site-packages")
    declared = needed_by(PathDistribution(zipfile.Path(wheel, f"{METADATA}/")))
    for package in {each.name: each for each in declared}.values():
        tops = {file if file.parts[0] == ".." else Path(file.parts[0]) for file in package.files}
        for top in tops:
            if (site / top).parent.exists() and not (site / top).exists():
                (site / top).symlink_to(package.locate_file(top))
    install = ["--python", home / "bin" / "python", "install", "--no-index", "--no-compile", wheel]
    subprocess.run([sys.executable, "-m", "pip", "--isolated", *install], check=True)
    return home / "bin"


def test_the_source_archive_holds_what_builds_the_wheel_and_no_more(sdist):
    with tarfile.open(sdist) as archive:
        held = {name.partition("/")[2] for name in archive.getnames()}
    beside = {".gitignore", "LICENSE", "PKG-INFO", "README.md", "pyproject.toml"}
    assert held == beside | {file.relative_to(ROOT).as_posix() for file in SOURCES}


def test_the_wheel_holds_every_file_of_both_packages_and_no_more(wheel):
    with zipfile.ZipFile(wheel) as archive:
        held = set(archive.namelist())
    about = ("METADATA", "RECORD", "WHEEL", "entry_points.txt", "licenses/LICENSE")
    assert held == {
        *("/".join(file.relative_to(ROOT).parts[1:]) for file in SOURCES),
        *(f"{package.name}/py.typed" for package in PACKAGES),
        *(f"{METADATA}/{name}" for name in about),
    }


def test_every_import_is_of_a_declared_dependency():
    """What another package happens to bring along may be gone in its next release."""
    imported = set()
    for file in (file for file in SOURCES if file.suffix == ".py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    provided = {
        file.parts[0].partition(".")[0]
        for need in map(Requirement, declared)
        for file in distribution(need.name).files
    }
    assert imported - provided - sys.stdlib_module_names == {each.name for each in PACKAGES}


def test_the_demonstration_runs_from_the_wheel(programs, tmp_path):
    command = [programs / "keelwatch", "up", "--demo", "--port", str(free_port())]
    environment = {k: v for k, v in clean_environment().items() if k != "PYTHONPATH"}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, cwd=tmp_path, env=environment
    ) as process:
        try:
            line = process.stdout.readline()
            assert line.startswith("Keelwatch is ready: "), f"`up` printed {line!r}"
            visit(*line.split()[-1].split("/login?token="))
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0


def visit(url, token):
    """Sign in, open each kind of page with every example on it, and fetch what they refer to."""
    with httpx.Client(base_url=url, follow_redirects=True, timeout=100, trust_env=False) as browser:

        def get(path, **options):
            return eventually(lambda: browser.get(path, **options).raise_for_status())

        def assessed():
            fleet = get("/api/v1/assets", headers={"Authorization": f"Bearer {token}"}).json()
            return {each["study"] for asset in fleet["assets"] for each in asset["assessments"]}

        examples = {folder.name for folder in STUDIES.iterdir()}
        eventually(lambda: assessed() == examples)
        pages = get("/login", params={"token": token}).text
        assert "Harbour tug 1" in pages
        studies = (f"/studies/{name}" for name in examples)
        for path in ("/assets/tug-01", "/alerts", "/studies", "/upload", *studies):
            page = get(path)
            assert page.url.path == path
            pages += page.text
        static = set(re.findall(r'"(/static/[^"]+)"', pages))
        assert {Path(httpx.URL(path).path).suffix for path in static} == {".css", ".js", ".svg"}
        assert all(get(path).content for path in static)
