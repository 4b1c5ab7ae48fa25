"""Tell which values a new profile of the same hardware reads in another way."""

from dataclasses import replace

from ..models.codec import Field
from ..profile.types import Channel, Profile


def corrections(old: Profile, new: Profile) -> dict[str, float | None]:
    """Return those keys; each with the factor, if only its scale is another."""
    if old.identity.version != new.identity.version:
        # What new firmware sends differently is read differently, to the same effect.
        return {}
    before, found = _sources(old), dict[str, float | None]()
    # A profile file that names the registers of a discovered model reads the same.
    unchanged = _fields(old).items() & _fields(new).items()
    same = {key for key, _ in unchanged}
    for key, (model, source) in _sources(new).items():
        if key not in before or key in same or before[key][1] == source:
            continue
        earlier_model, earlier = before[key]
        if replace(source, scale=earlier.scale) == earlier:
            found[key] = abs(source.scale / earlier.scale)
        elif model == earlier_model or None in (model, earlier_model):
            found[key] = None
    return found


def _fields(profile: Profile) -> dict[str, Field]:
    return {c.key: c.source for c in reversed(profile.channels) if c.source}


def _sources(profile: Profile) -> dict[str, tuple[int | None, Field]]:
    """Return the model and field of each key's best source."""
    models = {block.address: block.model for block in profile.blocks}
    return {
        channel.key: (
            None if channel.block is None else models.get(channel.block, 0),
            _within_model(channel, channel.source),
        )
        for channel in reversed(profile.channels)
        if channel.source
    }


def _within_model(channel: Channel, source: Field) -> Field:
    """A model that has moved is still read in the same way."""
    start = channel.block or 0
    factor = source.scale_address and source.scale_address - start
    return replace(source, address=source.address - start, scale_address=factor)
