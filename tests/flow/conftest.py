"""Silence takes no real time here."""

import pytest

from custom_components.sunspec_hub.flow import search as link_search
from custom_components.sunspec_hub.sunspec import QUICK, THOROUGH
from tests.link.clock import no_waiting  # noqa: F401


@pytest.fixture(autouse=True)
def _real_search(_short_waits, monkeypatch):
    """The search keeps its own waits, which a busy test machine can meet."""
    monkeypatch.setattr(link_search, "THOROUGH", THOROUGH)
    monkeypatch.setattr(link_search, "QUICK", QUICK)
