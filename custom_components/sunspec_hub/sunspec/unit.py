"""One unit, as the rest of the integration meets it."""

from collections.abc import Callable, Mapping, Sequence, Set as AbstractSet
from dataclasses import asdict, replace
import time
from typing import Any

from .control.controls import Controls
from .control.intents import Intents
from .control.throttle import Throttle
from .discovery.dump import describe_models, public_units
from .errors import InvalidCommandError, SunSpecError
from .modbus.client import Client
from .modbus.reader import Reader
from .profile.types import Channel, Component, Identity, Profile
from .profile_file.export import export
from .readings.alarms import Alarm
from .readings.counters import Counter
from .readings.history import History
from .readings.pipeline import Preferences
from .tracking.cache import Cache
from .tracking.change import Change
from .tracking.tracker import Tracker
from .tracking.unit_map import MapSettings, UnitMap
from .vendors.registry import vendor_of


class Unit:
    """A unit's profile, values, news, controls, state to store and diagnostics."""

    def __init__(
        self,
        client: Client,
        cache: Cache,
        history: History,
        *,
        settings: MapSettings,
        preferences: Preferences,
        is_taken: Callable[[Identity], bool],
    ) -> None:
        """Start from what was stored; `is_taken` tells another entry's hardware."""
        client.set_pace(cache.pace)
        self._client = client
        self._cache = cache
        self._tracker = Tracker(
            Reader(client, cache.limits),
            settings,
            cache.unit_map,
            history,
            preferences=preferences,
            is_taken=is_taken,
        )
        self.history = history
        self.preferences = preferences
        self.values = self._tracker.values
        self._throttle = Throttle(self, Controls(self, Intents(), 0))
        self.outdated = cache.settings != settings
        """Whether the cache was made under other settings, or from another file."""
        if self.outdated:
            self._tracker.rediscovery.request()

    # What it is.

    @property
    def map(self) -> UnitMap:
        """Return the profile, with what discovery found."""
        return self._tracker.unit_map

    @property
    def profile(self) -> Profile:
        """Return the profile in use."""
        return self._tracker.unit_map.profile

    @property
    def components(self) -> Mapping[str, Component]:
        """Return the components by id, with those that are only listed."""
        return self._tracker.readings.components

    @property
    def present(self) -> AbstractSet[str]:
        """Return the components that have shown that they exist."""
        return self._tracker.readings.present

    @property
    def channels(self) -> Mapping[str, Channel]:
        """Return each key's channel; of several, the source that is in use."""
        return self._tracker.readings.channels

    @property
    def seen(self) -> list[str]:
        """Return the keys that have had a value, and so deserve an entity."""
        return self._tracker.readings.seen

    @property
    def outage_advice(self) -> str | None:
        """Return the repair text for a long outage, where the make has a known cure."""
        return vendor_of(self.profile.identity).outage_advice

    def is_gone(self, component: Component) -> bool:
        """Tell whether a component gives nothing although the unit is at work."""
        return self._tracker.is_gone(component)

    def forget(self, component: str) -> None:
        """Treat a component's values as never seen."""
        self._tracker.readings.forget(component)

    # Reading it.

    @property
    def error(self) -> SunSpecError | None:
        """Return why there are no readings."""
        return self._tracker.error

    @property
    def resting(self) -> bool:
        """Tell whether the unit was silent, and is to be left alone just now."""
        return self._tracker.resting

    @property
    def probes_pending(self) -> bool:
        """Tell whether the next poll may add a battery, or more, to the profile."""
        return self._tracker.probes_pending

    async def poll(self, wanted: frozenset[str], *, thorough: bool) -> None:
        """Read these keys, the slow ones too if thorough; a failure ends up in `error`."""
        if judged := self._tracker.readings.inputs.are_among(wanted):
            wanted |= self._throttle.keys
        await self._tracker.update(wanted, thorough=thorough)
        if judged and self._throttle.is_cutting:
            self._tracker.readings.inputs.hold(self.profile.root.id, time.time())

    async def rediscover(self, settings: MapSettings) -> Change:
        """Discover the device again, now."""
        self._tracker.settings = settings
        return await self._tracker.rediscover(by_owner=True)

    async def release_connection(self) -> None:
        """Leave the device to other programs until the next request."""
        await self._client.release()

    def counter(self, key: str) -> Counter:
        """Return the guard behind a total."""
        return self.history.counters.setdefault(key, Counter())

    def resume_total(
        self, key: str, value: float, at: float, earlier: Counter | None
    ) -> None:
        """Have a total go on from where its statistic ended, and when."""
        self._tracker.readings.totals.resume(key, value, at, earlier, time.time())

    def drop_offset(self, key: str) -> None:
        """Make a total the device's own figure."""
        self._tracker.readings.totals.drop_offset(key, time.time())

    def show_stored_totals(self) -> None:
        """Show the totals as they were stored, before any poll."""
        self._tracker.readings.totals.hold(self.values)

    def troubled_parts(self, component: str) -> Sequence[str]:
        """Return a component's modules or strings that have an alarm."""
        return self._tracker.readings.alarms.troubled_parts(component)

    def accept_inputs(self, component: str) -> None:
        """Take the present state of a component's strings or modules as normal."""
        self._tracker.readings.inputs.accept(component, self.values)

    # News.

    @property
    def alarm_news(self) -> Sequence[Alarm]:
        """Return the alarms that were raised or cleared since the news was cleared."""
        return self._tracker.readings.alarms.news

    def clear_news(self) -> None:
        """Note that everyone has seen the changed values and alarms."""
        self.values.changed.clear()
        self._tracker.readings.alarms.news.clear()

    def take_changes(self) -> list[Change]:
        """Return each new map that was adopted since the last call."""
        changes, self._tracker.changes = self._tracker.changes, []
        return changes

    # Control.

    def controls(self, intents: Intents, revert_time: int) -> Controls:
        """Return the writing side, whose commands lapse after some seconds or never."""
        controls = Controls(self, intents, revert_time)
        self._throttle = Throttle(self, controls)
        return controls

    @property
    def can_be_controlled(self) -> bool:
        """Tell whether there is anything to control."""
        return Controls(self, Intents(), 0).available

    @property
    def reader(self) -> Reader:
        """Return what a command is read back with."""
        return self._tracker.reader

    # State to store, beside `history`.

    @property
    def cache(self) -> Cache:
        """Return how to read the device; the same object for as long as that holds."""
        tracker, cache = self._tracker, self._cache
        if cache.unit_map is not tracker.unit_map:
            cache = replace(cache, unit_map=tracker.unit_map, settings=tracker.settings)
        limits, pace = tracker.reader.limits, self._client.pace
        if (cache.limits, cache.pace) != (limits, pace):
            cache = replace(cache, limits=limits, pace=pace)
        self._cache = cache
        return cache

    # Diagnostics.

    @property
    def failed_requests(self) -> int:
        """Return how many requests have failed."""
        return self._client.failures.total()

    def export_profile(self) -> dict[str, Any]:
        """Return the profile as a profile file has it."""
        return export(self.profile)

    async def read_points(self, model: int | None) -> list[dict[str, Any]]:
        """Read one model, or all, afresh, and return the points decoded."""
        if (chain := self.map.chain) is None:
            raise InvalidCommandError("no_models")
        if not (models := [m for m in chain.models if model in (None, m.id)]):
            present = ", ".join(str(m.id) for m in chain.models)
            raise InvalidCommandError("no_such_model", model=model, models=present)
        return await describe_models(self._tracker.reader, chain, models)

    async def diagnostics(self, unit_id: int) -> dict[str, Any]:
        """Return the state, and the registers as fresh as the device gives them."""
        reader, client = self._tracker.reader, self._client
        data = {
            "error": self.error and self.error.key,
            "profile": export(self.profile, hardware=True),
            "quirks": list(self.profile.quirks),
            "extensions": list(self.profile.extensions),
            "limits": reader.limits.as_dict(),
            "pace": asdict(client.pace),
            "requests": client.requests,
            "failed_requests": dict(client.failures),
            "rules": self.values.rules,
            "counters": {key: asdict(c) for key, c in self.history.counters.items()},
        }
        if chain := self.map.chain:
            data["chain"] = {
                key: value
                for key, value in chain.as_dict().items()
                if key not in ("registers", "places", "probed")
            }
            data["units"] = await public_units(
                None if self.error else reader, chain, self.profile, unit_id
            )
        return data
