"""Leave an inverter that refuses its cap in peace, and remember why it does."""

from collections.abc import Collection
from dataclasses import dataclass

from homeassistant.exceptions import HomeAssistantError

# The waits after each failure in a row; the first ones are for a mere hiccup (seconds).
WAITS = (0.0, 0.0, 2.0, 5.0, 15.0, 60.0)
# So many failures in a row are no hiccup.
LASTING = 4


@dataclass(frozen=True, slots=True)
class Refusal:
    """An inverter's failures in a row, and the last one's cause."""

    name: str
    error: HomeAssistantError
    count: int
    again_at: float


class Refusals:
    """The inverters whose last cap failed, by entry id."""

    def __init__(self) -> None:
        """Start without one."""
        self._found: dict[str, Refusal] = {}

    @property
    def lasting(self) -> Refusal | None:
        """Return one that the owner should hear of."""
        return next((r for r in self._found.values() if r.count >= LASTING), None)

    def may_send(self, entry_id: str, now: float) -> bool:
        """Tell whether an inverter has had its rest."""
        return entry_id not in self._found or now >= self._found[entry_id].again_at

    def note(
        self, entry_id: str, name: str, error: HomeAssistantError | None, now: float
    ) -> None:
        """Note how a cap went."""
        before = self._found.pop(entry_id, None)
        if error:
            count = before.count if before else 0
            wait = WAITS[min(count, len(WAITS) - 1)]
            self._found[entry_id] = Refusal(name, error, count + 1, now + wait)

    def keep_only(self, entry_ids: Collection[str]) -> None:
        """Forget the inverters that sleep, or have left."""
        self._found = {id_: r for id_, r in self._found.items() if id_ in entry_ids}
