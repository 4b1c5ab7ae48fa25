"""Each way to install gives an integration that works outside the checkout."""

from hashlib import sha256
from importlib.metadata import distributions
import json
import shutil
import subprocess
from zipfile import ZipFile

from packaging.requirements import Requirement
import pytest

from tests.simulator import Server, samples

from .home import DOMAIN, ROOT, Home

SOURCE = ROOT / "custom_components" / DOMAIN
MANIFEST = json.loads((SOURCE / "manifest.json").read_text())


def run(*command, cwd=ROOT):
    return subprocess.check_output(command, cwd=cwd, text=True)


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(ROOT / "script/package", folder)
    return folder


@pytest.fixture
def repository(tmp_path):
    """The working tree as a commit, so that uncommitted work is tested too."""
    folder = tmp_path / "repository"
    listed = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    settings = ("user.name=test", "user.email=test@localhost", "commit.gpgsign=false")
    git = ("git", *(word for setting in settings for word in ("-c", setting)))
    for arguments in (("init", "-q"), ("add", "."), ("commit", "-qm", "Test")):
        run(*git, *arguments, cwd=folder)
    return folder


def install(source, python, site):
    """Install a package into a folder, and return that."""
    command = (python.with_name("uv"), "pip", "install", "--python", python)
    offline = ("--no-cache", "--no-deps", "--no-build-isolation")
    run(*command, *offline, "--target", site, source, cwd=site.parent)
    (package,) = distributions(path=[str(site)])
    assert package.version == MANIFEST["version"]
    assert set(map(Requirement, package.requires)) == set(
        map(Requirement, MANIFEST["requirements"])
    )
    return site


@pytest.fixture(params=["zip", "wheel"])
def installed(request, dist, python_of, tmp_path):
    """The folder that holds `custom_components` after this way of installing."""
    if request.param == "wheel":
        return install(next(dist.glob("*.whl")), python_of("build"), tmp_path / "site")
    with ZipFile(dist / f"{DOMAIN}.zip") as archive:
        archive.extractall(tmp_path / "config")
    return tmp_path / "config"


def files_of(folder):
    paths = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return {
        (path.relative_to(folder), sha256(path.read_bytes()).digest())
        for path in paths
        if path.is_file()
    }


def test_git_installs_what_the_wheel_does(dist, repository, python_of, tmp_path):
    sources = {"git": f"git+{repository.as_uri()}", "wheel": next(dist.glob("*.whl"))}
    git, wheel = (
        files_of(
            install(source, python_of("build"), tmp_path / name) / "custom_components"
        )
        for name, source in sources.items()
    )
    assert git == wheel


async def test_adds_a_device(installed, python_of, tmp_path):
    assert files_of(installed / "custom_components" / DOMAIN) >= files_of(SOURCE)
    config = tmp_path / "config"
    site = None if installed == config else installed
    async with (
        Server({1: samples.inverter()}) as server,
        Home.running(python_of("newest"), config, site=site) as home,
    ):
        power = await home.reading(await home.add(server), "inverter_ActivePower")
        icon = await home.download(f"/api/brands/integration/{DOMAIN}/icon.png")
    assert power["state"] == "4200"
    assert power["attributes"]["friendly_name"] == "Acme Sun 5 Power"
    assert icon == (SOURCE / "brand" / "icon.png").read_bytes()
    assert home.complaints() == []


def test_the_marketplace_accepts_the_manifests(python_of):
    probe = ROOT / "tests/real/marketplace.py"
    hacs, manifest = json.loads(run(python_of("newest"), "-P", probe, ROOT, DOMAIN))
    assert hacs == json.loads((ROOT / "hacs.json").read_text())
    assert {"domain", "name", "config_flow"} <= manifest.keys()
    assert manifest == {key: MANIFEST[key] for key in manifest}
