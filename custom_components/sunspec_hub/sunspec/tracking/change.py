"""Tell what it means when a device no longer looks as it did."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from ..errors import NoAnswerError, WrongDeviceError
from ..profile.types import Identity, Kind, Profile
from ..readings.corrections import corrections


@dataclass(frozen=True, slots=True, kw_only=True)
class Change:
    """The difference between two profiles of one entry."""

    old: Profile
    new: Profile
    replaced: frozenset[str]
    """The components that are other hardware now."""

    @classmethod
    def between(cls, old: Profile, new: Profile) -> Self:
        """Compare each component with what stood in its place."""
        before = {component.id: component.identity for component in old.components}
        before[new.root.id] = old.identity
        replaced = frozenset(
            component.id
            for component in new.components
            if is_other_hardware(before.get(component.id), component.identity)
        )
        return cls(old=old, new=new, replaced=replaced)

    @property
    def with_parts(self) -> set[str]:
        """Return the replaced components, and all that came with them."""
        found = set(self.replaced)
        for component in self.new.components:
            if component.parent in found and component.identity is None:
                found.add(component.id)
        return found

    @property
    def corrected(self) -> dict[str, float | None]:
        """Return the keys that are read differently, each with its factor if it has one."""
        return {} if self.replaced else corrections(self.old, self.new)

    @property
    def redefines_channels(self) -> bool:
        """Tell whether a key now stands for another sort of value."""
        before = {c.key: (c.role, c.unit) for c in self.old.channels}
        return any(
            before.get(c.key, (c.role, c.unit)) != (c.role, c.unit)
            for c in self.new.channels
        )

    def check(self, is_taken: Callable[[Identity], bool]) -> None:
        """Raise unless the new profile is the same unit, or its replacement."""
        old, new = self.old.root, self.new.root
        identity = self.new.identity
        if identity.serial and identity.serial == self.old.identity.serial:
            return
        if is_taken(identity):
            raise WrongDeviceError("swapped_device", found=identity.name)
        if old.kind is not new.kind and Kind.DEVICE not in (old.kind, new.kind):
            raise WrongDeviceError("other_device", found=identity.name)
        if new.id in self.replaced and old.kind is not new.kind is Kind.DEVICE:
            # It has not shown yet what it is.
            raise NoAnswerError

    def as_dict(self) -> dict[str, object]:
        """Return what changed, as plain data."""
        old, new = (
            {(block.model, block.address, block.length) for block in profile.blocks}
            for profile in (self.old, self.new)
        )
        before, after = ({c.key for c in p.channels} for p in (self.old, self.new))
        old_ids, new_ids = ({model for model, _, _ in found} for found in (old, new))
        changes = {
            "models_added": sorted(new_ids - old_ids),
            "models_removed": sorted(old_ids - new_ids),
            "models_moved": sorted({model for model, _, _ in new - old} & old_ids),
            "channels_added": sorted(after - before),
            "channels_removed": sorted(before - after),
            "channels_corrected": sorted(self.corrected),
            "replaced": sorted(self.replaced),
        }
        firmware = self.old.identity.version != self.new.identity.version
        return {
            "changed": firmware or any(changes.values()),
            "firmware_changed": firmware,
            **changes,
        }


def is_other_hardware(known: Identity | None, found: Identity | None) -> bool:
    """Go by the serial: updates rename makes and models."""
    if known is None or found is None or known.serial is None:
        return False
    if found.serial is None:
        return found.manufacturer not in (None, known.manufacturer)
    return found.serial != known.serial


def is_updated(known: Identity | None, found: Identity) -> bool:
    """Tell whether the same hardware has new firmware, or has dropped its filler."""
    known = known or Identity()
    if found.serial != known.serial:
        return known.serial is None
    return found.version not in (None, known.version)
