"""Rules of the project as a whole."""

from pathlib import Path
import re

import pytest
import yaml

from homeassistant import components
from script import entities

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "custom_components/sunspec_hub"


def test_the_generated_pages_are_up_to_date():
    assert entities.PAGE.read_text() == entities.page()
    assert entities.REFERENCE.read_text() == entities.reference()


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_quality_scale_covers_the_rules_of_a_platinum_integration():
    theirs = Path(components.__file__).with_name("fronius") / "quality_scale.yaml"
    ours = yaml.safe_load((SOURCE / "quality_scale.yaml").read_text())["rules"]
    assert ours.keys() == yaml.safe_load(theirs.read_text())["rules"].keys()
