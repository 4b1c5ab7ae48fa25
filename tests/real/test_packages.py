"""Each way to install gives an integration that works outside the checkout."""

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


@pytest.fixture(params=["zip", "wheel", "git"])
def installed(request, dist, python_of, tmp_path):
    """The folder that holds `custom_components` after this way of installing."""
    if request.param == "zip":
        with ZipFile(dist / f"{DOMAIN}.zip") as archive:
            archive.extractall(tmp_path / "config")
        return tmp_path / "config"
    source = next(dist.glob("*.whl"))
    if request.param == "git":
        source = f"git+{request.getfixturevalue('repository').as_uri()}"
    python, site = python_of("build"), tmp_path / "site"
    install = (python.with_name("uv"), "pip", "install", "--python", python)
    offline = ("--no-cache", "--no-deps", "--no-build-isolation")
    run(*install, *offline, "--target", site, source, cwd=tmp_path)
    (package,) = distributions(path=[str(site)])
    assert package.version == MANIFEST["version"]
    assert set(map(Requirement, package.requires)) == set(
        map(Requirement, MANIFEST["requirements"])
    )
    return site


def files_of(folder):
    paths = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return {path.relative_to(folder) for path in paths if path.is_file()}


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
