"""Arrive at a device's profile: by discovery, from a document, or one then the other."""

import asyncio
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ..discovery.chain import Chain
from ..discovery.extensions import decode_in
from ..discovery.walk import discover
from ..errors import NoAnswerError, NotSunSpecError
from ..mapping.builder import build_profile
from ..modbus.reader import Reader
from ..models.codec import Scalar, decode_at
from ..polling.batch import within
from ..polling.poller import Sample
from ..profile.tags import IDENTITY_TAGS
from ..profile.types import Channel, Identity, Kind, Profile, Role
from ..profile_file.document import Document, document_of
from ..profile_file.export import export
from .trial import try_profile


@dataclass(frozen=True, slots=True, kw_only=True)
class MapSettings:
    """How the owner wants the device to be read."""

    base: int | None = None
    text: str | None = None
    """The text of a profile file."""
    document: Document | None = field(default=None, compare=False)
    """What that text says."""
    fallback: bool = False
    """Whether the document is only for when discovery fails."""


@dataclass(frozen=True, slots=True)
class UnitMap:
    """A profile, and the chain that it came from if it was discovered."""

    profile: Profile
    chain: Chain | None = None
    sample: Sample | None = field(default=None, compare=False)
    """What a profile file's first reading gave; it is not stored."""
    refused: tuple[Channel, ...] = field(default=(), compare=False)
    """The channels that the device did not give in that reading."""

    @classmethod
    async def of(cls, chain: Chain) -> Self:
        """Map a chain, away from the event loop."""
        loop = asyncio.get_running_loop()
        return cls(await loop.run_in_executor(None, build_profile, chain), chain)

    @property
    def was_idle(self) -> bool:
        """Tell whether the unit was discovered while it showed no power."""
        key = f"{self.profile.root.id}_ActivePower"
        return self.chain is not None and not any(
            decode_at(channel.source, self.chain.registers)
            for channel in self.profile.channels
            if channel.source and channel.key == key
        )

    @property
    def discovered(self) -> bool:
        """Tell whether the profile came from the device, and not from a file."""
        return self.chain is not None

    @property
    def unanswered(self) -> str:
        """Return the models that the device lists and did not give, as text."""
        return self.chain.unanswered_ids if self.chain else ""

    @property
    def lists_no_models(self) -> bool:
        """Tell whether discovery broke off before any model with readings."""
        chain = self.chain
        return chain is not None and chain.end_marker is None and len(chain.models) < 2

    def named(self, channels: Iterable[Channel]) -> str:
        """Return channels as text, so that the author of a profile file finds them."""
        root = f"{self.profile.root.id}_"
        return ", ".join(f"{c.key.removeprefix(root)} ({c.point})" for c in channels)

    def discovered_value(self, channel: Channel) -> Scalar:
        """Return what a channel read when the unit was discovered."""
        if self.chain is None or channel.source is None:
            return None
        for run in self.profile.runs:
            if run.address == channel.block:
                value = decode_in(run, channel.source, self.chain.image)
                return within(channel.bounds, value)
        return decode_at(channel.source, self.chain.registers)

    def as_dict(self) -> dict[str, Any]:
        """Return the JSON form. A chain is mapped anew, so later quirks apply to it."""
        if self.chain:
            return {"chain": self.chain.as_dict()}
        return {"profile": export(self.profile, hardware=True)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore from the JSON form; reads definition files."""
        if "chain" in data:
            chain = Chain.from_dict(data["chain"])
            return cls(build_profile(chain), chain)
        return cls(document_of(data["profile"]).profile)


async def map_unit(reader: Reader, settings: MapSettings) -> UnitMap:
    """Find out how to read a device, and see that it answers."""
    document = settings.document
    if document is None or settings.fallback:
        try:
            found = await UnitMap.of(await discover(reader, settings.base))
        except NotSunSpecError, NoAnswerError:
            if document is None:
                raise
        else:
            if document is None or found.profile.root.kind is not Kind.DEVICE:
                return found
    profile = document.profile
    if document.by_model:
        profile = document.placed((await discover(reader, settings.base)).models)
    sample = await try_profile(reader, profile)
    found_identities = identities(profile, sample)
    components = tuple(
        replace(
            component, identity=found_identities.get(component.id, component.identity)
        )
        for component in profile.components
    )
    refused = {
        c.key: c for c in profile.channels if c.source and c.key not in sample.decoded
    }
    return UnitMap(
        replace(profile, components=components),
        sample=sample,
        refused=tuple(refused.values()),
    )


def identities(profile: Profile, sample: Sample) -> dict[str, Identity]:
    """Return what each device in a sample says of itself, over what the profile says."""
    said: dict[str, dict[str, object]] = {}
    for channel, value, _ in sample.decoded.values():
        if channel.role is Role.IDENTITY:
            said.setdefault(channel.component, {})[IDENTITY_TAGS[channel.tag]] = value
    return {
        component.id: replace(
            component.identity or Identity(),
            **{name: getattr(fresh, name) for name in said[component.id]},
        )
        for component in profile.components
        if component.id in said
        for fresh in (Identity.of(said[component.id]),)
    }
