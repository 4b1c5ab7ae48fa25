"""What a walk along a device's models found."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, Self

from ..models.codec import decode_at
from ..models.definitions import COMMON, definition
from ..models.layout import Model, Point, place, values
from ..profile.types import Identity
from ..vendors.registry import vendor_of

IDENTITY_POINTS = {
    "Mn": "manufacturer",
    "Md": "model",
    "Opt": "options",
    "Vr": "version",
    "SN": "serial",
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Chain:
    """A device's models in order, with the registers read from them."""

    base: int
    models: tuple[Model, ...]
    registers: Mapping[int, int]
    end_marker: int | None
    """The id that ended the chain, or None if it broke off."""
    unanswered: frozenset[Model] = frozenset()
    """Models that showed a header and nothing else."""
    places: Mapping[str, str] = field(default_factory=dict)
    """The component that each serial had before, which it keeps if others leave."""
    probed: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    """The words of each run of vendor registers that answered; none if it refused."""

    @property
    def image(self) -> dict[int, int]:
        """Return the registers of the models and of the vendor together."""
        return {**self.registers, **registers_in(self.probed)}

    @property
    def end(self) -> int:
        """Return the address after the last model."""
        return self.models[-1].end if self.models else self.base + 2

    @property
    def is_whole(self) -> bool:
        """Tell whether another walk has nothing to add or to put right."""
        return (
            self.end_marker is not None
            and not self.unanswered
            and all(self.corrected(model) == model for model in self.models)
        )

    @property
    def unanswered_ids(self) -> str:
        """Return the models that did not answer, by number: their names are English."""
        ids = sorted({model.id for model in self.unanswered})
        return ", ".join(str(n) for n in ids if definition(n))

    def points(self, model: Model) -> list[Point]:
        """Return a model's trusted points; may read its definition from a file."""
        group = definition(model.id)
        return place(model, group, self.registers) if group else []

    def header(self, model: Model) -> tuple[int, int]:
        """Return the words of a model's header; they are kept only where they are wrong."""
        word = self.registers.get
        return word(model.address, model.id), word(model.address + 1, model.length)

    def corrected(self, model: Model) -> Model:
        """Return what a model truly is, if the device's make is known to mislabel it."""
        if not self.models or self.models[0].id != COMMON:
            return model
        mislabels = vendor_of(self.identity(self.models[0])).mislabels
        id_, length = mislabels.get((model.id, model.length), (model.id, model.length))
        return Model(id_, model.address, length)

    def identity(self, common: Model) -> Identity:
        """Return what a Common model says of its device."""
        found = values(self.points(common), self.registers)
        return Identity.of({name: found.get(p) for p, name in IDENTITY_POINTS.items()})

    def updated(self, newer: Self) -> Self:
        """Merge in a newer discovery of the same hardware, which may have seen less."""
        registers = dict(newer.registers)
        for model in set(self.models) & set(newer.models):
            if model in newer.unanswered or self._lost_identity(model, newer):
                registers.update(self._registers_of([model]))
            elif model.id != COMMON:
                registers.update(self._lost_labels(model, newer))
        unanswered = newer.unanswered - (set(self.models) - self.unanswered)
        rest = self.models[len(newer.models) :]
        broke_off = newer.end_marker is None and newer.base == self.base
        if not (broke_off and self.models[: len(newer.models)] == newer.models):
            return replace(newer, registers=registers, unanswered=unanswered)
        return replace(
            self,
            registers=self._registers_of(rest) | registers,
            unanswered=unanswered | (self.unanswered & set(rest)),
        )

    def _lost_identity(self, model: Model, newer: Self) -> bool:
        """Some meters give a filler identity now and then."""
        if model.id != COMMON:
            return False
        known, new = self.identity(model), newer.identity(model)
        return bool(known.serial and not new.serial) and new.manufacturer in (
            None,
            known.manufacturer,
        )

    def _lost_labels(self, model: Model, newer: Self) -> dict[int, int]:
        """A label that is blank at night still says what its module is."""
        return {
            address: self.registers[address]
            for point in self.points(model)
            if point.definition.name == "IDStr"
            and decode_at(point.field, self.registers)
            and not decode_at(point.field, newer.registers)
            for address in range(
                point.field.address, point.field.address + point.field.length
            )
        }

    def _registers_of(self, models: Iterable[Model]) -> dict[int, int]:
        return {
            address: self.registers[address]
            for model in models
            for address in range(model.address, model.end)
            if address in self.registers
        }

    def as_dict(self) -> dict[str, Any]:
        """Return the JSON form."""
        return {
            "base": self.base,
            "models": [list(model) for model in self.models],
            "registers": to_hex(self.registers),
            "end_marker": self.end_marker,
            "places": dict(self.places),
            "unanswered": sorted(list(model) for model in self.unanswered),
            "probed": {str(start): list(run) for start, run in self.probed.items()},
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore from the JSON form."""
        return cls(
            base=int(data["base"]),
            models=tuple(Model(*map(int, model)) for model in data["models"]),
            registers=from_hex(data["registers"]),
            end_marker=data["end_marker"],
            places=dict(data["places"]),
            unanswered=frozenset(Model(*model) for model in data["unanswered"]),
            probed={
                int(start): tuple(map(int, run))
                for start, run in data.get("probed", {}).items()
            },
        )


def registers_in(runs: Mapping[int, Iterable[int]]) -> dict[int, int]:
    """Return the words of some runs by address."""
    return dict(pair for start, run in runs.items() for pair in enumerate(run, start))


def to_hex(registers: Mapping[int, int]) -> dict[str, str]:
    """Return runs of registers as start address and four hex digits each."""
    runs = groupby(enumerate(sorted(registers)), lambda pair: pair[1] - pair[0])
    blocks = ([address for _, address in run] for _, run in runs)
    return {
        str(block[0]): "".join(f"{registers[address]:04x}" for address in block)
        for block in blocks
    }


def from_hex(blocks: Mapping[str, str]) -> dict[int, int]:
    """Undo `to_hex`."""
    return {
        int(start) + index // 4: int(text[index : index + 4], 16)
        for start, text in blocks.items()
        for index in range(0, len(text), 4)
    }
