"""Where each point of a model lies on a particular device."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from .codec import EXPONENTS, Field, Scalar, decode_at
from .definitions import (
    CREDENTIALS,
    CURVE_MODELS,
    SECURE_MODELS,
    GroupDefinition,
    PointDefinition,
)

type Path = tuple[tuple[str, int], ...]


class Model(NamedTuple):
    """A model as its header announces it."""

    id: int
    address: int
    length: int

    @property
    def end(self) -> int:
        """Return the address of the next header."""
        return self.address + 2 + self.length


@dataclass(frozen=True, slots=True)
class Point:
    """A point at its address."""

    definition: PointDefinition
    path: Path
    """The groups around the point, each with its instance number from 0."""
    field: Field

    @property
    def name(self) -> str:
        """Return a name that is unique in the model, such as `module:0:DCW`."""
        groups = (f"{group}:{index}:" for group, index in self.path)
        return "".join(groups) + self.definition.name


def place(
    model: Model, group: GroupDefinition, registers: Mapping[int, int]
) -> list[Point]:
    """Return the points after the header that can be trusted, in address order."""
    placer = _Placer(model, group, registers)
    points = list(placer.place(group, (), {}))[2:]
    factors = (p.field.address for p in points if p.definition.type == "sunssf")
    # A wrong length together with impossible factors is another layout altogether.
    if placer.address != model.end and any(
        word != 0x8000 and word not in EXPONENTS
        for word in (registers.get(address, 0) for address in factors)
    ):
        return []
    return points


def is_private(model: Model, point: Point) -> bool:
    """Tell whether a point must never be read out."""
    return model.id in SECURE_MODELS or (model.id, point.name) in CREDENTIALS


def is_curve(model: Model, point: Point) -> bool:
    """Tell whether a point belongs to a curve or a schedule."""
    return model.id in CURVE_MODELS and bool(point.path)


def values(points: list[Point], registers: Mapping[int, int]) -> dict[str, Scalar]:
    """Decode points from a register image, by name."""
    return {point.name: decode_at(point.field, registers) for point in points}


class _Placer:
    """Walk a definition along the registers of one model."""

    def __init__(
        self, model: Model, top: GroupDefinition, registers: Mapping[int, int]
    ) -> None:
        self.address = model.address
        self._end = model.end
        self._tail = top.groups[-1] if top.groups else None
        self._counts = {
            point.name: word
            for point, address in _addressed(top, model.address)
            if (word := registers.get(address, 0xFFFF)) != 0xFFFF
        }

    def place(
        self, group: GroupDefinition, path: Path, outer: Mapping[str, int]
    ) -> Iterator[Point]:
        """Yield one instance of a group, with the groups inside it."""
        own = list(_addressed(group, self.address))
        scope = {**outer, **{point.name: address for point, address in own}}
        for point, address in own:
            self.address = address + point.size
            factor = scope[point.sf] if isinstance(point.sf, str) else None
            if self.address <= self._end and (factor or 0) < self._end:
                yield Point(point, path, _field(point, address, factor))
        for child in group.groups:
            for index in range(self._instances(child)):
                yield from self.place(child, (*path, (child.name, index)), scope)

    def _stated(self, group: GroupDefinition) -> int | None:
        if isinstance(group.count, str):
            return self._counts.get(group.count)
        return 1 if group.count is None else group.count or None

    def _size(self, group: GroupDefinition) -> int:
        return sum(point.size for point in group.points) + sum(
            self._size(child) * (self._stated(child) or 0) for child in group.groups
        )

    def _instances(self, group: GroupDefinition) -> int:
        room = max(self._end - self.address, 0)
        whole, rest = divmod(room, self._size(group))
        stated = self._stated(group)
        claimed = stated or self._counts.get("N")
        if group is self._tail and rest and claimed and room % claimed == 0:
            # The device repeats a block of another size: only the first lines up.
            whole = min(whole, 1)
        if stated is None and group.groups:
            return 0
        return whole if stated is None else min(whole, stated)


def _addressed(
    group: GroupDefinition, address: int
) -> Iterator[tuple[PointDefinition, int]]:
    for point in group.points:
        yield point, address
        address += point.size


def _field(point: PointDefinition, address: int, factor: int | None) -> Field:
    return Field(
        address=address,
        type=point.type,
        length=point.size,
        scale=float(f"1e{point.sf}") if isinstance(point.sf, int) else 1,
        scale_address=factor,
        top_bit=point.type.startswith("bitfield")
        and 16 * point.size - 1 in point.symbols,
    )
