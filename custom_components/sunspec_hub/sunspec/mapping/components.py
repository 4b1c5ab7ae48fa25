"""The components of a profile in the making, each with an id that lasts."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from ..discovery.chain import Chain
from ..models.definitions import COMMON
from ..profile.types import Component, Identity, Kind, Profile


def places_of(profile: Profile) -> dict[str, str]:
    """Return the component of each serial that only one of a unit's devices has."""
    serials = [_serial(component.identity) for component in profile.components]
    return {
        serial: component.id
        for serial, component in zip(serials, profile.components, strict=True)
        if serial and component.parent and serials.count(serial) == 1
    }


def _serial(identity: Identity | None) -> str:
    """A meter with two functions is listed twice, with different options."""
    return (
        f"{identity.serial} {identity.options}" if identity and identity.serial else ""
    )


class Components:
    """Hand out ids; a device whose serial had one before keeps it."""

    def __init__(self, chain: Chain) -> None:
        """Start with none."""
        self.by_id: dict[str, Component] = {}
        serials = {_serial(chain.identity(m)) for m in chain.models if m.id == COMMON}
        self._kept = {s: id_ for s, id_ in chain.places.items() if s in serials}

    def add_device(
        self, kind: Kind, parent: str | None, identity: Identity | None = None
    ) -> Component:
        """Add a device under the first free id of its kind."""
        ids = ((n, kind.value if n == 1 else f"{kind}_{n}") for n in count(1))
        own = self._kept.get(_serial(identity), "")
        reserved = set(self._kept.values()) - {own}
        keeps = own.rstrip("_0123456789") == kind and own not in self.by_id
        number, id_ = next(
            (n, id_)
            for n, id_ in ids
            if (id_ == own if keeps else id_ not in self.by_id.keys() | reserved)
        )
        component = Component(
            id=id_,
            kind=kind,
            parent=parent,
            number=str(number),
            identity=identity,
        )
        return self.by_id.setdefault(component.id, component)

    def part(
        self, kind: Kind, owner: Component, place: Sequence[object], label: object
    ) -> Component:
        """Return a device's part at this place, adding it if it is new."""
        number = ".".join(map(str, place))
        part = Component(
            id=f"{owner.id}_{kind.removeprefix('battery_')}_{number.replace('.', '_')}",
            kind=kind,
            parent=owner.id,
            number=number,
            label=label if isinstance(label, str) else None,
        )
        return self.by_id.setdefault(part.id, part)

    def rate(self, owner: Component, ratings: Sequence[object]) -> None:
        """Raise a component's rated power to the highest of these."""
        owner = self.by_id[owner.id]
        known = [r for r in (*ratings, owner.rated_power) if isinstance(r, int | float)]
        self.by_id[owner.id] = replace(owner, rated_power=max(known, default=0) or None)
