"""The blueprints arrive with the integration, and edits survive."""

from pathlib import Path
import shutil

import pytest

from custom_components.sunspec_hub.automations import blueprints

PUBLISHED = Path(__file__).parents[2] / "blueprints/automation/sunspec_hub"


def contents(folder):
    return {path.name: path.read_text() for path in folder.glob("*.yaml")}


@pytest.fixture
def source(tmp_path, monkeypatch):
    """Stand in for the blueprints of one release after another."""
    (folder := tmp_path / "source").mkdir()
    monkeypatch.setattr(blueprints, "SOURCE", folder)
    return folder


@pytest.fixture
def delivered(hass, tmp_path):
    hass.config.config_dir = str(tmp_path)
    return tmp_path / "blueprints/automation/sunspec_hub"


def release(source, text):
    for name in "abcd":
        (source / f"{name}.yaml").write_text(text)


def test_the_integration_carries_the_published_blueprints():
    """Imports by address need the one folder, and installers copy only the other."""
    assert contents(blueprints.SOURCE) == contents(PUBLISHED), (
        "cp blueprints/automation/sunspec_hub/* custom_components/sunspec_hub/blueprints"
    )


async def test_an_update_renews_all_but_the_owners_copies(hass, source, delivered):
    release(source, "first")
    await blueprints.async_deliver_blueprints(hass)
    (delivered / "b.yaml").write_text("edited")
    (delivered / "c.yaml").unlink()
    (delivered / "d.yaml").rename(own := source.parent / "own")
    (delivered / "d.yaml").symlink_to(own)
    for text in ("second", "third"):
        release(source, text)
        await blueprints.async_deliver_blueprints(hass)
        expected = {
            "a.yaml": text,
            "b.yaml": "edited",
            "c.yaml": text,
            "d.yaml": "first",
        }
        assert contents(delivered) == expected


async def test_with_a_damaged_receipt_a_copy_that_differs_stays(
    hass, source, delivered
):
    release(source, "first")
    await blueprints.async_deliver_blueprints(hass)
    (delivered / blueprints.RECEIPT).write_text("[1")
    release(source, "second")
    await blueprints.async_deliver_blueprints(hass)
    assert set(contents(delivered).values()) == {"first"}


async def test_a_released_blueprint_that_was_copied_by_hand_is_renewed(
    hass, source, delivered
):
    delivered.mkdir(parents=True)
    shutil.copy(
        Path(__file__).with_name("released_notify_fault.yaml"), delivered / "a.yaml"
    )
    release(source, "new")
    await blueprints.async_deliver_blueprints(hass)
    assert contents(delivered)["a.yaml"] == "new"


async def test_a_folder_that_cannot_be_made_is_only_logged(hass, delivered, caplog):
    delivered.parents[1].write_text("a file in the way")
    await blueprints.async_deliver_blueprints(hass)
    assert "Cannot put the blueprints in" in caplog.text
