"""A register image whose points can be reached by name."""

from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
import json
from pathlib import Path
import struct

from pymodbus.constants import ExcCodes

from .controls import Controls

MARKER = [0x5375, 0x6E53]
FOLDER = files("sunspec2") / "models" / "json"


class SilenceError(Exception):
    """The device does not answer this request."""


@cache
def definition(model_id):
    path = FOLDER / f"model_{model_id}.json"
    return json.loads(path.read_text())["group"] if path.is_file() else None


def official_models():
    names = (path.name for path in FOLDER.iterdir())
    return sorted(int(name[6:-5]) for name in names if name.startswith("model_"))


def not_implemented(point):
    kind, size = point["type"], point["size"]
    if kind.startswith(("acc", "ip", "string")):
        return [0] * size
    if kind.startswith(("int", "sunssf", "pad")):
        return [0x8000] + [0] * (size - 1)
    return [0x7FC0, 0] if kind == "float32" else [0xFFFF] * size


def words_of(point, raw):
    size = point["size"]
    if raw is None:
        return not_implemented(point)
    if isinstance(raw, str | bytes):
        data = (raw.encode() if isinstance(raw, str) else raw).ljust(2 * size, b"\0")
    elif point["type"] == "float32":
        data = struct.pack(">f", raw)
    else:
        data = (round(raw) % (1 << 16 * size)).to_bytes(2 * size)
    return list(struct.unpack(f">{size}H", data[: 2 * size]))


@dataclass
class Spec:
    """A model to be built."""

    id: int
    values: dict
    repeats: list
    length: int | None


def model(model_id, repeats=(), *, length=None, **values):
    """Describe a model: true values by name, and one dict for each repeating block."""
    return Spec(model_id, values, list(repeats), length)


def common(make="Acme", product="Sun 5", serial="A1001", version="1.0", length=66):
    return model(1, length=length, Mn=make, Md=product, SN=serial, Vr=version)


@dataclass
class Placed:
    """A model at its address; a repeating block's points are named `0:DCW`."""

    id: int
    address: int
    length: int
    points: dict = field(default_factory=dict)

    @property
    def end(self):
        return self.address + 2 + self.length


def _lay_out(group, address, count, prefix="", outer=None):
    """Return the points of one instance of a group, and the address after it."""
    points, scope = {}, dict(outer or {})
    for point in group.get("points", ()):
        points[prefix + point["name"]] = (address, point, scope)
        scope[point["name"]] = address
        address += point["size"]
    for child in group.get("groups", ()):
        for index in range(count(child, address) if "count" in child else 1):
            name = index if "count" in child else child["name"]
            inner, address = _lay_out(child, address, count, f"{prefix}{name}:", scope)
            points |= inner
    return points, address


class Device:
    """One unit, with the faults that real ones have."""

    def __init__(self, registers=None, inputs=None):
        self.registers = dict(registers or {})
        self.inputs = dict(inputs or {})
        self.models = []
        self.controls = Controls(self)
        self.silent = False
        self.max_count = 125
        self.joins_models = True
        self.strict = False
        """Refuse a read that cuts a point."""
        self.holes = set()
        self.silent_at = set()
        self.failing = {}
        """An exception code by model id, for any read of its points."""
        self.beyond = ExcCodes.ILLEGAL_ADDRESS
        """What lies outside the image: an exception, a word, or None for silence."""
        self.before_read = None
        self._index()

    @classmethod
    def build(cls, *specs, base=40000, end=(0xFFFF, 0)):
        device = cls()
        device.rebuild(*specs, base=base, end=end)
        return device

    def rebuild(self, *specs, base=40000, end=(0xFFFF, 0)):
        self.registers, self.models = dict(enumerate(MARKER, base)), []
        address = base + 2
        for spec in specs:
            address = self._add(spec, address)
        self.registers.update(enumerate(end, address))

    def become(self, other):
        self.registers, self.models = other.registers, other.models

    def _add(self, spec, address):
        group = definition(spec.id) or {}

        def count(child, _):
            return spec.values.get(child["count"], len(spec.repeats))

        points, end = _lay_out(group, address, count)
        length = max(end - address - 2, 0) if spec.length is None else spec.length
        placed = Placed(spec.id, address, length, points)
        self.models.append(placed)
        self.registers.update(dict.fromkeys(range(address, placed.end), 0))
        for start, point, _ in points.values():
            self.registers.update(enumerate(not_implemented(point), start))
        counts = [child.get("count") or "N" for child in group.get("groups", ())]
        values = {name: len(spec.repeats) for name in counts if name in points}
        values |= spec.values
        for index, block in enumerate(spec.repeats):
            values |= {f"{index}:{name}": value for name, value in block.items()}
        for name in sorted(
            values, key=lambda name: points[name][1]["type"] != "sunssf"
        ):
            self._put(placed, name, values[name])
        self.registers.update({address: spec.id, address + 1: length})
        for beyond in range(placed.end, end):
            del self.registers[beyond]
        return placed.end

    def _index(self):
        """Find the models of an image that was not built here."""
        words = self.registers
        starts = (a for a in words if [words[a], words.get(a + 1)] == MARKER)
        address = next(starts, -9) + 2
        while words.get(address, 0) not in (0, 0xFFFF) and address + 1 in words:
            placed = Placed(words[address], address, words[address + 1])

            def count(child, at, end=placed.end):
                size = _lay_out(child, 0, lambda *_: 0)[1]
                return 0 if "groups" in child else max(end - at, 0) // size

            placed.points = _lay_out(definition(placed.id) or {}, address, count)[0]
            self.models.append(placed)
            address = placed.end

    def model(self, model_id, occurrence=0):
        return [placed for placed in self.models if placed.id == model_id][occurrence]

    def has(self, model_id):
        return any(placed.id == model_id for placed in self.models)

    def address(self, model_id, name, occurrence=0):
        return self.model(model_id, occurrence).points[name][0]

    def set(self, model_id, block=None, occurrence=0, **values):
        """Set true values, in the given order; None is "not implemented"."""
        prefix = "" if block is None else f"{block}:"
        for name, value in values.items():
            self._put(self.model(model_id, occurrence), prefix + name, value)

    def get(self, model_id, name):
        address, point, scope = self.model(model_id).points[name]
        words = [self.registers[address + i] for i in range(point["size"])]
        if words == not_implemented(point):
            return None
        data = struct.pack(f">{len(words)}H", *words)
        if point["type"] == "float32":
            return struct.unpack(">f", data)[0]
        raw = int.from_bytes(data, signed=point["type"].startswith("int"))
        return round(raw * 10 ** self._exponent(point, scope), 9)

    def _exponent(self, point, scope):
        if isinstance(factor := point.get("sf", 0), int):
            return factor
        word = self.registers.get(scope[factor], 0x8000)
        return 0 if word == 0x8000 else word - (word >> 15 << 16)

    def _put(self, placed, name, value):
        address, point, scope = placed.points[name]
        if value is not None and "sf" in point:
            if (at := scope.get(point["sf"])) and self.registers.get(at) == 0x8000:
                self.registers[at] = 0
            value /= 10 ** self._exponent(point, scope)
        self.registers.update(enumerate(words_of(point, value), address))

    def boundaries(self):
        """Return every address at which a read may start or end."""
        found = {self.models[0].address - 2}
        for placed in self.models:
            found |= {a + i for a in (placed.address, placed.end) for i in range(3)}
            found |= {
                a + p["size"] * i for a, p, _ in placed.points.values() for i in (0, 1)
            }
        return found

    def read(self, function, address, count):
        if self.before_read:
            self.before_read(address, count)
        span = range(address, address + count)
        if self.silent or not self.silent_at.isdisjoint(span):
            raise SilenceError
        self.controls.run()
        if refusal := self._refusal(span):
            return refusal
        image = self.inputs if function == 4 else self.registers
        if all(a in image for a in span) or type(self.beyond) is int:
            return [image.get(a, self.beyond) for a in span]
        if self.beyond is None:
            raise SilenceError
        return self.beyond

    def _refusal(self, span):
        for placed in self.models if self.failing else ():
            body = span.start < placed.end and span.stop > placed.address + 2
            if body and placed.id in self.failing:
                return ExcCodes(self.failing[placed.id])
        seams = () if self.joins_models else (m.end for m in self.models)
        if (
            len(span) > self.max_count
            or not self.holes.isdisjoint(span)
            or any(span.start < seam < span.stop for seam in seams)
            or (self.strict and not {span.start, span.stop} <= self.boundaries())
        ):
            return ExcCodes.ILLEGAL_ADDRESS
        return None

    def write(self, function, address, words):
        if self.silent:
            raise SilenceError
        return self.controls.write(function, address, words)


def load_units(source):
    """Return the devices of a capture or a diagnostics download, by unit id."""
    data = source if isinstance(source, dict) else json.loads(Path(source).read_bytes())
    return {
        int(unit_id): Device(
            {
                int(start) + index // 4: int(text[index : index + 4], 16)
                for start, text in blocks.items()
                for index in range(0, len(text), 4)
            }
        )
        for unit_id, blocks in data.get("data", data)["units"].items()
    }
