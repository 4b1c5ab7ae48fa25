"""Take over the entities, and so the history, of another SunSpec integration."""

from .moves import async_take_over
from .peers import offered_entries, peer_entries

__all__ = ["async_take_over", "offered_entries", "peer_entries"]
