"""The manual's page on profiles keeps up with the format."""

from pathlib import Path
import re

import pytest

from custom_components.sunspec_hub.sunspec.profile_file import schema
from custom_components.sunspec_hub.sunspec.profile_file.document import parse_profile

PAGE = (Path(__file__).parents[3] / "docs/profiles.md").read_text("utf-8")
SECTIONS = {
    "the file": ["PROFILE"],
    "a channel": ["CHANNEL"],
    "a component": ["COMPONENT"],
    "connection and optimization": ["CONNECTION", "OPTIMIZATION"],
    "a model": ["MODEL"],
    "a run": ["RUN"],
}


def test_every_table_of_keys_has_a_section():
    tables = {
        name
        for name, value in vars(schema).items()
        if isinstance(value, dict) and not name.startswith(("_", "SIZES"))
    }
    assert tables == {name for names in SECTIONS.values() for name in names}


@pytest.mark.parametrize("section", SECTIONS)
def test_each_key_has_a_row_and_each_row_a_key(section):
    text = PAGE.partition(f"\n## Keys of {section}\n")[2].partition("\n## ")[0]
    cells = re.findall(r"^\| (`.+?) \| \S.* \|$", text, re.MULTILINE)
    explained = [key for cell in cells for key in re.findall(r"`(\w+)`", cell)]
    keys = [key for name in SECTIONS[section] for key in getattr(schema, name)]
    assert sorted(explained) == sorted(keys)


def test_the_worked_example_says_what_its_table_says():
    text = PAGE.partition("```yaml")[2].partition("```")[0]
    power, energy, voltage, state = parse_profile(text).profile.channels
    assert (power.source.address, power.source.word_order) == (100, "little")
    assert (energy.unit, energy.source.scale) == ("Wh", 100)
    assert (voltage.source.scale_address, state.faults) == (105, {2})
