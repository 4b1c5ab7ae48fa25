"""Silence takes no real time here."""

from tests.link.clock import no_waiting  # noqa: F401
