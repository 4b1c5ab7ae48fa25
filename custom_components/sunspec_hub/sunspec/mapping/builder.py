"""From a chain of models to a profile of components and channels."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
import logging
import re

from ..discovery.chain import Chain
from ..discovery.extensions import extensions_of
from ..modbus.plan import Span
from ..models.definitions import COMMON, SECURE_MODELS, definition
from ..models.layout import Model, Point, values
from ..profile.types import Block, Channel, Component, Identity, Kind, Profile
from ..vendors.registry import quirks_for
from ..vendors.vendor import Input
from . import catalogue
from .catalogue import Tags, Use
from .channels import channel_for, is_shown, with_quirks
from .components import Components
from .extensions import with_extensions, with_meter_places
from .hybrid import hybrid_channels, with_pv_energy
from .labels import label_of

_LOGGER = logging.getLogger(__name__)

_BATTERY_TAGS = {
    Input.CHARGE: catalogue.CHARGE_TAGS,
    Input.DISCHARGE: catalogue.DISCHARGE_TAGS,
}
_PORT_TYPES: dict[object, Input] = {None: Input.PV, 0: Input.PV, 1: Input.BATTERY}
# The points that bound a device's power, by model.
_RATINGS = {
    120: ("WRtg",),
    121: ("WMax",),
    702: ("WMaxRtg",),
    802: ("WChaRteMax", "WDisChaRteMax"),
}


def build_profile(chain: Chain) -> Profile:
    """Describe a discovered device; reads definition files that are not yet loaded."""
    parts = _Parts(Components(chain))
    for models in sections(chain.models):
        _SectionMapper(chain, models, parts).map()
    ranked = sorted(parts.channels, key=lambda item: item[0])
    profile = Profile(
        id="sunspec_auto_" + "_".join(str(model.id) for model in chain.models[:8]),
        components=tuple(parts.components.by_id.values()),
        channels=tuple(channel for _, channel in ranked),
        blocks=tuple(parts.blocks),
        end_marker=chain.end_marker,
        quirks=tuple(sorted(parts.quirks)),
    )
    profile = with_extensions(with_meter_places(profile), chain)
    # Until the probes have had an answer, the device may yet show a counter.
    if chain.probed or not extensions_of(profile):
        profile = with_pv_energy(profile, chain.registers)
    if _LOGGER.isEnabledFor(logging.DEBUG):
        lines = (f"{c.key}: {c.source or c.terms}" for c in profile.channels)
        _LOGGER.debug("Register map:\n%s", "\n".join(lines))
    return profile


def sections(models: Sequence[Model]) -> Iterator[Sequence[Model]]:
    """Split a chain into its devices: each Common model starts one."""
    starts = [0, *(i for i, model in enumerate(models) if i and model.id == COMMON)]
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        yield models[start:end]


def _use(model: Model) -> Use:
    return catalogue.USES.get(model.id, catalogue.OTHER)


def _main_kind(section: Sequence[Model]) -> Kind:
    """A model that defines a device outweighs one that only adds to it."""
    uses = [_use(model) for model in section]
    kinds = {use.kind for use in uses if use.defines} or {use.kind for use in uses}
    if any(use.kind is Kind.INVERTER for use in uses) and Kind.METER not in kinds:
        return Kind.INVERTER
    return next((kind for kind in Kind if kind in kinds), Kind.DEVICE)


@dataclass(slots=True)
class _Parts:
    """What a profile is made of, as it grows."""

    components: Components
    channels: list[tuple[tuple[int, int], Channel]] = field(default_factory=list)
    """Each with its rank among the sources of its key."""
    blocks: list[Block] = field(default_factory=list)
    quirks: set[str] = field(default_factory=set)


class _SectionMapper:
    """Map the models from one Common model up to the next."""

    def __init__(self, chain: Chain, models: Sequence[Model], parts: _Parts) -> None:
        self._chain = chain
        self._models = models
        self._parts = parts
        self._identity = Identity()
        if models and models[0].id == COMMON:
            self._identity = chain.identity(models[0])
        self._quirks = quirks_for(self._identity)
        self._devices: dict[Kind, list[Component]] = {}
        self._inputs: dict[str, Input] = {}
        self._counts: Counter[object] = Counter()

    def map(self) -> None:
        """Add the section's components, channels and blocks."""
        root = next(iter(self._parts.components.by_id), None)
        main = self._new_device(_main_kind(self._models), root, self._identity)
        for model in self._models:
            self._add_model(model, main)
        for quirk in self._quirks:
            if quirk.not_solar and main.kind is Kind.INVERTER:
                by_id = self._parts.components.by_id
                by_id[main.id] = replace(by_id[main.id], solar=False)
                self._parts.quirks.add(quirk.name)
        if batteries := self._devices.get(Kind.BATTERY):
            given = {channel.key for _, channel in self._parts.channels}
            derived = hybrid_channels(main.id, batteries[0].id, self._inputs)
            self._parts.channels += (((0, 0), c) for c in derived if c.key not in given)

    def _new_device(
        self, kind: Kind, parent: str | None, identity: Identity | None = None
    ) -> Component:
        component = self._parts.components.add_device(kind, parent, identity)
        self._devices.setdefault(kind, []).append(component)
        return component

    def _device(self, kind: Kind, main: Component, index: int = -1) -> Component:
        devices = self._devices.get(kind, [])
        if not devices or index >= len(devices):
            return self._new_device(kind, main.id)
        return devices[index]

    def _next(self, *what: object) -> int:
        self._counts[what] += 1
        return self._counts[what]

    def _add_model(self, model: Model, main: Component) -> None:
        use = _use(model)
        known = definition(model.id) is not None and model.id not in SECURE_MODELS
        block = Block(
            model=model.id, address=model.address, length=model.length, known=known
        )
        if (header := self._chain.header(model)) != block.header:
            block = replace(block, mislabel=header)
        for quirk in self._quirks:
            if model.id in quirk.models and 0 < quirk.never_zero <= model.length:
                body = model.address + 2
                block = replace(block, never_zero=Span(body, body + quirk.never_zero))
                self._parts.quirks.add(quirk.name)
        self._parts.blocks.append(block)

        index = self._next(main.id, model.id) - 1 if use.defines else -1
        owner = self._device(use.kind, main, index) if use.kind else main
        points = self._chain.points(model)
        top = [point for point in points if not (use.repeats and point.path)]
        found = values([p for p in top if not p.path], self._chain.registers)
        self._parts.components.rate(
            owner, [found.get(name) for name in _RATINGS.get(model.id, ())]
        )

        target, names, place = owner, use.tags, []
        if use.part:
            place = [found.get(name) for name in catalogue.POSITIONS.get(model.id, ())]
            if not place or None in place:
                place = [self._next(owner.id, model.id, use.part)]
            target = self._parts.components.part(use.part, owner, place, None)
        for quirk in self._quirks:
            if quirk.totals_are_battery and model.id in quirk.models:
                target = self._device(Kind.BATTERY, main)
                names = catalogue.BATTERY_PORT_TAGS
                self._parts.quirks.add(quirk.name)
        self._add_points(target, model, top, names, use.repeat_tags)

        if use.repeats:
            repeated = (point for point in points if point.path)
            for _, instance in groupby(repeated, lambda point: point.path):
                number = self._next(target.id, model.id, use.repeats)
                self._add_instance(model, list(instance), owner, [*place, number])

    def _add_instance(
        self, model: Model, points: list[Point], owner: Component, place: list[object]
    ) -> None:
        """Add one repeating block as a part, or as a side of the battery."""
        use = _use(model)
        assert use.repeats is not None
        found = {
            name.rpartition(":")[2]: value
            for name, value in values(points, self._chain.registers).items()
        }
        connected = _PORT_TYPES.get(found.get("PrtTyp"), Input.OTHER)
        if use.repeats is Kind.MPPT:
            connected = self._input(str(found.get("IDStr") or ""))
        elif any(quirk.totals_are_battery for quirk in self._quirks):
            connected = Input.OTHER
        if connected in _BATTERY_TAGS:
            battery = self._device(Kind.BATTERY, owner)
            self._inputs[f"{battery.id}_{connected}"] = connected
            self._add_points(battery, model, points, {}, _BATTERY_TAGS[connected])
            return
        part = self._parts.components.part(
            use.repeats, owner, place, found.get("IDStr")
        )
        if part.kind in (Kind.MPPT, Kind.PORT):
            self._inputs[part.id] = connected
            if connected is Input.BATTERY:
                battery = self._device(Kind.BATTERY, owner)
                # The only battery port is the battery. The part stays for its entities.
                if self._battery_ports(model) == 1:
                    names = catalogue.SOLE_BATTERY_PORT_TAGS
                    self._add_points(battery, model, points, {}, names)
        self._add_points(part, model, points, {}, use.repeat_tags)

    def _battery_ports(self, model: Model) -> int:
        types = [p for p in self._chain.points(model) if p.definition.name == "PrtTyp"]
        found = values(types, self._chain.registers).values()
        return sum(_PORT_TYPES.get(value) is Input.BATTERY for value in found)

    def _input(self, label: str) -> Input:
        for quirk in self._quirks:
            for pattern, connected in quirk.inputs.items():
                if re.search(pattern, label, re.IGNORECASE):
                    self._parts.quirks.add(quirk.name)
                    return connected
        return Input.PV

    def _add_points(
        self,
        component: Component,
        model: Model,
        points: list[Point],
        top_tags: Tags,
        group_tags: Tags,
    ) -> None:
        use = _use(model)
        for point in points:
            if not is_shown(model, point):
                continue
            name = point.definition.name
            quirks = [quirk for quirk in self._quirks if quirk.touches(model.id, name)]
            self._parts.quirks.update(quirk.name for quirk in quirks)
            plain, label = _plain_names(model, point, prefixed=not use.defines)
            choices = {
                tag: sources.split().index(name)
                for tag, sources in (group_tags if point.path else top_tags).items()
                if name in sources.split()
            }
            for tag, choice in (choices or {plain: 0}).items():
                repeat = self._next(component.id, model.id, tag, name)
                suffix = "" if repeat == 1 else f"{'' if choices else '.'}{repeat}"
                numbered = label if repeat == 1 else f"{label} {repeat}"
                channel = channel_for(
                    component, tag + suffix, numbered, use, model, point
                )
                self._parts.channels.append(
                    ((use.rank, choice), with_quirks(channel, quirks))
                )


def _plain_names(model: Model, point: Point, *, prefixed: bool) -> tuple[str, str]:
    """Return the tag and label of a point that fills no normalised channel."""
    top = definition(model.id)
    assert top is not None
    groups = [
        group
        for group in top.groups
        if point.path and group.name == point.path[0][0] and group.count is None
    ]
    tag = ".".join([str(model.id), *(g.name for g in groups), point.definition.name])
    use = _use(model)
    part = (use.repeats if point.path else None) or use.part or ""
    heading = top if prefixed and not part else None
    return tag, label_of(point.definition, groups, heading, part.rpartition("_")[2])
