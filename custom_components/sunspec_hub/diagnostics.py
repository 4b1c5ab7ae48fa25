"""A download for bug reports, which `script/demo` can replay."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any

from homeassistant.components.diagnostics import async_redact_data
from homeassistant.const import CONF_DEVICE, CONF_HOST, CONF_MAC
from homeassistant.core import HomeAssistant

from .const import CONF_KEY, CONF_UNIT_ID
from .coordinator import SunSpecConfigEntry
from .sunspec.discovery.chain import to_hex
from .sunspec.discovery.dump import public_registers, read_model
from .sunspec.errors import SunSpecError
from .sunspec.profile_file.export import export

# The key is derived from the serial number, and a port's path often holds one.
TO_REDACT = {CONF_DEVICE, CONF_HOST, CONF_KEY, CONF_MAC, "serial"}


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: SunSpecConfigEntry
) -> dict[str, Any]:
    """Return the entry's state, and its registers as fresh as the device gives them."""
    coordinator = entry.runtime_data.coordinator
    tracker = coordinator.tracker
    profile, chain, client = (
        tracker.unit_map.profile,
        tracker.unit_map.chain,
        tracker.reader.client,
    )
    data = {
        "settings": dict(entry.data),
        "options": dict(entry.options),
        "error": tracker.error and tracker.error.key,
        "profile": export(profile, hardware=True),
        "quirks": list(profile.quirks),
        "limits": tracker.reader.limits.as_dict(),
        "pace": asdict(client.pace),
        "poll_seconds": coordinator.poll_times,
        "skipped_beats": coordinator.scheduler.skipped,
        "requests": client.requests,
        "failed_requests": dict(client.failures),
        "counters": {key: asdict(c) for key, c in tracker.memory.counters.items()},
    }
    if chain:
        fresh: dict[int, int] = {}
        with suppress(SunSpecError):
            for model in chain.models if tracker.error is None else ():
                fresh |= (await read_model(tracker.reader, model))[1]
        registers = await public_registers(chain, fresh)
        data["chain"] = {
            k: v for k, v in chain.as_dict().items() if k not in ("registers", "places")
        }
        data["units"] = {str(entry.data[CONF_UNIT_ID]): to_hex(registers)}
    return async_redact_data(data, TO_REDACT)
