"""Read whole models afresh: decoded for a person, or as words for a bug report."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import reduce
import re
import struct
from typing import Any

from ..errors import RefusedError, SunSpecError
from ..modbus.plan import Need, Span, locate
from ..modbus.reader import Reader
from ..models.codec import decode_at
from ..models.definitions import CURVE_MODELS, SECURE_MODELS, async_definition
from ..models.layout import Model, Point, is_private, place
from ..models.units import unit_of
from ..profile.types import Profile
from .chain import Chain, registers_in, to_hex
from .extensions import Probed, extensions_of, field_of
from .walk import MARKER, boundaries_of

# Points that tell who or where the owner is.
_PERSONAL = re.compile(
    r"SN|.*Serial.*|MAC|IMEI|APN|Num|Loc|Lat|Long|Alt|Addr|Msk|CIDR|Gw"
    r"|DNS\d|NTP\d|DomNam|HostNam|SubscribedResource"
)


async def read_model(
    reader: Reader, chain: Chain, model: Model
) -> tuple[list[Point], dict[int, int]]:
    """Return a model's points and words; nothing if it is unknown, refused or moved."""
    group = await async_definition(model.id)
    if group is None or model.id in SECURE_MODELS:
        return [], {}
    header = Span(model.address, model.address + 2)
    registers: dict[int, int] = {}
    points: list[Point] = []
    with suppress(RefusedError):
        # The first pass brings the counts that say where nested groups lie.
        for _ in range(2 if model.id in CURVE_MODELS else 1):
            points = [
                p for p in place(model, group, registers) if not is_private(model, p)
            ]
            needs = [Need(header), *(Need.of(point.field) for point in points)]
            registers = await reader.image(
                needs, boundaries_of(points, [model.address])
            )
    if tuple(map(registers.get, range(*header))) != chain.header(model):
        return [], {}
    points = [p for p in place(model, group, registers) if not is_private(model, p)]
    return points, registers


async def describe_models(
    reader: Reader, chain: Chain, models: Iterable[Model]
) -> list[dict[str, Any]]:
    """Return each model with its points; one that cannot be read has none."""
    found = []
    for model in models:
        group = await async_definition(model.id)
        points, registers = await read_model(reader, chain, model)
        found.append(
            {
                "id": model.id,
                "name": group.label if group else None,
                "address": model.address,
                "length": model.length,
                "points": _nested(points, registers),
            }
        )
    return found


def _nested(points: list[Point], registers: Mapping[int, int]) -> dict[str, Any]:
    """Return points as nested data: values with their units and names."""
    top: dict[str, Any] = {}
    for point in points:
        if point.definition.type in ("pad", "sunssf"):
            continue
        group = top
        for name, index in point.path:
            instances = group.setdefault(name, [])
            instances += ({} for _ in range(index + 1 - len(instances)))
            group = instances[index]
        group[point.definition.name] = _described(point, registers)
    return top


def _described(point: Point, registers: Mapping[int, int]) -> dict[str, Any]:
    definition = point.definition
    value = decode_at(point.field, registers)
    item: dict[str, Any] = {"value": value}
    if unit_of(definition.units).symbol:
        item["unit"] = (definition.units or "").strip()
    if isinstance(value, int) and definition.symbols:
        if definition.type.startswith("bitfield"):
            symbols = definition.symbols.items()
            item["flags"] = [name for bit, name in symbols if value >> bit & 1]
        else:
            item["symbol"] = definition.symbols.get(value)
    return item


async def public_registers(chain: Chain, fresh: Mapping[int, int]) -> dict[int, int]:
    """Return the chain's words without anything personal, secret or unknown."""
    source = {**chain.registers, **fresh}
    public = dict(enumerate(MARKER, chain.base))
    for model in chain.models:
        public |= enumerate(chain.header(model), model.address)
        group = await async_definition(model.id)
        for point in place(model, group, source) if group else ():
            span = range(*Need.of(point.field).span)
            if is_private(model, point) or _is_personal(point):
                public |= dict.fromkeys(span, 0)
            elif all(address in source for address in span):
                words = [source[address] for address in span]
                if point.definition.type == "string":
                    words = _cut_at_nul(words)
                public |= zip(span, words, strict=True)
    if chain.end_marker is not None:
        public |= {chain.end: chain.end_marker, chain.end + 1: 0}
    return public


async def public_units(
    reader: Reader | None, chain: Chain, profile: Profile, unit_id: int
) -> dict[str, dict[str, str]]:
    """Return the words by unit id, as fresh as the device gives them if it is asked."""
    fresh: dict[int, int] = {}
    probed = dict(chain.probed)
    if reader:
        with suppress(SunSpecError):
            for model in chain.models:
                fresh |= (await read_model(reader, chain, model))[1]
            for run in profile.runs:
                probed[run.address] = tuple(await reader.client.read(run.span))
    units: dict[int, dict[int, int]] = {}
    public = await public_registers(chain, fresh)
    for address, word in (public | _without_serials(profile, probed)).items():
        offset, register = locate(address)
        units.setdefault(unit_id + offset, {})[register] = word
    return {str(id_): to_hex(words) for id_, words in units.items()}


def _without_serials(profile: Profile, probed: Probed) -> dict[int, int]:
    """Return the vendor's words; a serial's stand-in still tells batteries apart."""
    image = registers_in(probed)
    fields = {
        field_of(extension, register): register.personal
        for extension in extensions_of(profile)
        for register in extension.registers
        if register.address in image
    }
    serials = (decode_at(source, image) for source, own in fields.items() if own)
    secrets = list(dict.fromkeys(str(serial) for serial in serials if serial))
    for source, personal in fields.items():
        data = b""
        if source.type == "string":
            text = str(decode_at(source, image) or "")
            if personal and text:
                text = f"hidden {secrets.index(text) + 1}"
            elif not personal:
                text = reduce(
                    lambda text, serial: text.replace(serial, ""), secrets, text
                )
            data = text.encode()
        elif not personal:
            continue
        words = struct.unpack_from(
            f">{source.length}H", data.ljust(2 * source.length, b"\0")
        )
        image.update(enumerate(words, source.address))
    return image


def _is_personal(point: Point) -> bool:
    return point.definition.type in ("ipaddr", "ipv6addr", "eui48") or bool(
        _PERSONAL.fullmatch(point.definition.name)
    )


def _cut_at_nul(words: list[int]) -> list[int]:
    """Some devices leave other memory behind the end of a string."""
    data = b"".join(word.to_bytes(2) for word in words)
    data = data.partition(b"\0")[0].ljust(len(data), b"\0")
    return [int.from_bytes(data[i : i + 2]) for i in range(0, len(data), 2)]
