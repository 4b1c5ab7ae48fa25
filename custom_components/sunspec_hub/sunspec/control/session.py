"""Fresh reads and single writes, made ahead of the waiting polls."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Mapping
from contextlib import AsyncExitStack, suppress
from dataclasses import replace
from typing import Self

from ..discovery.walk import boundaries_of
from ..errors import NoAnswerError, RefusedError, WriteError
from ..modbus.plan import Need, Span
from ..modbus.reader import Reader, registers_of
from ..models.codec import Field, WordOrder
from ..models.definitions import COMMON
from ..tracking.change import is_other_hardware
from ..vendors.control import NO_MODEL, Function, Registers
from ..vendors.vendor import Habit
from .functions import ALLOWED, RATINGS, Sources
from .snapshot import Snapshot
from .target import Target
from .wear import Wear

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, ACKNOWLEDGE, BUSY = 1, 2, 3, 5, 6
# A busy device is asked again after these waits, within one request timeout.
BUSY_WAITS = (0.5, 1.0, 2.0)

type Save = Callable[[], Awaitable[None]]
"""Returns once the intents are on disk."""


class Session:
    """One command's turn on the link. What it reads is kept until it writes."""

    def __init__(
        self, reader: Reader, target: Target, wear: Wear, save: Save | None
    ) -> None:
        """Prepare; the link is taken on entering, and `save` precedes the first write."""
        self.target = target
        self.wear = wear
        self.wrote = False
        self._reader = reader
        self._save = save
        self._turn = AsyncExitStack()
        self._snapshots: dict[object, Snapshot] = {}

    async def __aenter__(self) -> Self:
        """Take the link."""
        await self._turn.enter_async_context(self._reader.client.exclusive())
        return self

    async def __aexit__(self, *_: object) -> None:
        """Give the link back."""
        await self._turn.aclose()

    async def pause(self, seconds: float) -> None:
        """Wait for the device, and let the polls go on meanwhile."""
        await self._turn.aclose()
        await asyncio.sleep(seconds)
        await self._turn.enter_async_context(self._reader.client.exclusive())
        self._snapshots.clear()

    async def check_hardware(self) -> None:
        """Raise if another device has taken this one's place."""
        target = self.target
        if target.identity.serial is not None:
            registers = (await self.model(COMMON)).registers
            chain = replace(target.chain, registers=registers)
            if is_other_hardware(
                target.identity, chain.identity(target.models[COMMON])
            ):
                raise WriteError("hardware_changed")

    async def model(self, model_id: int) -> Snapshot:
        """Return a model as it is now, header checked."""
        if model_id not in self._snapshots:
            self._snapshots[model_id] = await self._read_model(model_id)
        return self._snapshots[model_id]

    async def read(self, function: Function) -> Snapshot:
        """Return a function's points as they are now."""
        if (registers := function.registers) is None:
            return self._whole(function, await self.model(function.model))
        if function.control not in self._snapshots:
            snapshot = await self._read_registers(registers, function.points)
            self._snapshots[function.control] = snapshot
            self.target.last_read[function.control] = snapshot
        return self._snapshots[function.control]

    async def read_extras(self, function: Function) -> Snapshot:
        """Return a function's points, and what the device gives of its other registers."""
        snapshot = await self.read(function)
        if function.registers is None:
            return snapshot
        words, client = dict(snapshot.registers), self._reader.client
        unread = (
            field
            for name, field in snapshot.fields.items()
            if name not in function.points and field.address not in words
        )
        for span in _runs(unread):
            with suppress(RefusedError, NoAnswerError):
                words |= enumerate(await client.read_once(span), span.start)
        return replace(snapshot, registers=words)

    async def rating(self, function: Function, fallback: Sources = ()) -> float | None:
        """Return the watts that are 100 % for a function now."""
        for model, name in (*RATINGS[function.model], *fallback):
            if model in self.target.models and (
                watts := self.target.watts(model, name, await self.model(model))
            ):
                return watts
        return self.target.rated_power if function.model == NO_MODEL else None

    async def write(
        self, function: Function, point: str, address: int, words: list[int]
    ) -> None:
        """Write once, or until a busy device has time for it."""
        allowed = function.points if function.registers else ALLOWED[function.model]
        if point not in allowed:
            raise WriteError("not_allowed")
        if self.target.has(Habit.STORED, function, point):
            self.wear.count(point)
        if self._save and not self.wrote:
            await self._save()
        self.wrote = True
        self._snapshots.clear()
        clock = asyncio.get_running_loop().time
        give_up_at = clock() + self._reader.client.timeout
        for wait in (*BUSY_WAITS, None):
            try:
                return await self._write(function, point, address, words)
            except RefusedError as err:
                if err.code != BUSY or wait is None or clock() > give_up_at:
                    raise
                await self.pause(wait)
        return None

    async def _write(
        self, function: Function, point: str, address: int, words: list[int]
    ) -> None:
        target, client = self.target, self._reader.client
        if len(words) > 1 or target.has(Habit.FUNCTION_16, function, point):
            await client.write(address, words, multiple=True)
            return
        multiple = bool(target.function_16)
        try:
            await client.write(address, words, multiple=multiple)
        except RefusedError as err:
            if err.code not in (ILLEGAL_FUNCTION, ILLEGAL_ADDRESS):
                raise
            await client.write(address, words, multiple=not multiple)
            target.function_16 = not multiple

    def _whole(self, function: Function, snapshot: Snapshot) -> Snapshot:
        """A point that gives no value just now must not pass for one that is as wanted."""
        for name in filter(None, (*function.settings, function.enable)):
            if self.target.shows(function, name) and snapshot.get(name) is None:
                scaled = snapshot.exponent(name) is not None
                raise WriteError("model_moved" if scaled else "no_scale_factor")
        return snapshot

    async def _read_model(self, model_id: int) -> Snapshot:
        model, points = self.target.models[model_id], self.target.points[model_id]
        header = Span(model.address, model.address + 2)
        needs = [Need(header), *(Need.of(point.field) for point in points)]
        boundaries, plans = boundaries_of(points, [header.start]), self.target.plans
        try:
            plan, answers = await self._reader.fetch(
                needs, boundaries, plans.get(model_id)
            )
        except RefusedError as err:
            raise WriteError("busy" if err.code == BUSY else "model_moved") from err
        plans[model_id], words = plan, registers_of(plan, answers)
        found = [words.get(address) for address in range(*header)]
        discovered = [self.target.chain.registers.get(a) for a in range(*header)]
        if None in found or found not in ([model.id, model.length], discovered):
            raise WriteError("model_moved")
        return self.target.snapshot(model_id, words)

    async def _read_registers(
        self, registers: Registers, names: Iterable[str]
    ) -> Snapshot:
        fields: Mapping[str, Field] = registers.fields
        wanted = {*names, registers.word_order} - set(registers.write_only)
        words: dict[int, int] = {}
        for span in _runs(fields[name] for name in wanted if name):
            try:
                words |= enumerate(await self._reader.client.read(span), span.start)
            except RefusedError as err:
                raise WriteError(
                    "busy" if err.code == BUSY else "no_registers"
                ) from err
        if registers.word_order:
            high_first = Snapshot(fields, words).get(registers.word_order)
            if high_first not in (0, 1):
                raise WriteError("no_registers")
            order: WordOrder = "big" if high_first else "little"
            fields = {name: replace(f, word_order=order) for name, f in fields.items()}
        return Snapshot(fields, words)


def _runs(fields: Iterable[Field]) -> list[Span]:
    """Join adjacent fields only: a vendor's map may refuse the gaps between them."""
    runs: list[Span] = []
    for span in sorted(Need.of(field).span for field in fields):
        if runs and runs[-1].end == span.start:
            runs[-1] = Span(runs[-1].start, span.end)
        else:
            runs.append(span)
    return runs
