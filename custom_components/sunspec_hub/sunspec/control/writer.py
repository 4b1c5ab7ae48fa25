"""One exchange with a device: look, write in a safe order, and look again."""

import asyncio
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import groupby

from ..discovery.chain import Chain
from ..discovery.dump import read_model
from ..errors import InvalidCommandError, RefusedError, WriteError
from ..mapping.builder import sections
from ..modbus.reader import Reader
from ..models.codec import EXPONENTS, decode_at, encode
from ..models.definitions import COMMON
from ..models.layout import Model, Point
from ..profile.types import Identity
from ..tracking.change import is_other_hardware
from ..vendors.registry import quirks_for
from ..vendors.vendor import Habit
from .functions import ALLOWED, Function

# Devices take up to a second to show what was written.
SETTLE_TIME = 0.5
READ_BACKS = 3
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, _ILLEGAL_VALUE = 1, 2, 3

type Write = list[tuple[Point, list[int]]]
"""Adjacent points that must arrive in one request, with their new words."""


@dataclass(frozen=True, slots=True)
class Command:
    """What a function's points are to hold."""

    settings: Mapping[str, float] = field(default_factory=dict)
    enable: int = 1
    releases: bool = False
    """Whether it hands the function back to the device, and so needs no timer."""


RELEASE = Command({}, 0, releases=True)


@dataclass(frozen=True, slots=True)
class View:
    """A model's points as they were read at one moment."""

    points: Mapping[str, Point]
    registers: Mapping[int, int]

    def get(self, name: str | None) -> float | None:
        """Return a point's value, if it has one."""
        point = self.points.get(name or "")
        value = decode_at(point.field, self.registers) if point else None
        return value if isinstance(value, int | float) else None

    def words(self, name: str, value: float) -> list[int]:
        """Encode a value with the scale factor of this moment."""
        source = self.points[name].field
        exponent: int | None = 0
        if source.scale_address is not None:
            exponent = EXPONENTS.get(self.registers.get(source.scale_address, 0x8000))
        if exponent is None:
            raise WriteError("no_scale_factor", point=name)
        try:
            return encode(source.type, value, exponent)
        except ValueError as err:
            raise InvalidCommandError("does_not_fit", value=value) from err

    def holds(self, name: str, value: float) -> bool:
        """Tell whether a point holds a value, as closely as it can."""
        start = self.points[name].field.address
        words = self.words(name, value)
        return all(self.registers.get(a) == w for a, w in enumerate(words, start))


class Target:
    """The controllable device of a chain: the one behind its first Common model."""

    def __init__(self, chain: Chain) -> None:
        """Find its models, its identity and its habits."""
        self.chain = chain
        first = next(sections(chain.models))
        self.models = {model.id: model for model in reversed(first)}
        common = self.models.get(COMMON)
        self.identity = chain.identity(common) if common else Identity()
        self._quirks = [quirk for quirk in quirks_for(self.identity) if quirk.habit]
        self.function_16: bool | None = None
        """Set once the device has shown that it needs the other function code."""

    def has(self, habit: Habit, model: int, point: str | None) -> bool:
        """Tell whether a point has a habit."""
        return point is not None and any(
            quirk.habit is habit and quirk.touches(model, point)
            for quirk in self._quirks
        )

    def discovered(self, model_id: int) -> View:
        """Return a model as discovery saw it."""
        model = self.models.get(model_id)
        points = self.chain.points(model) if model else []
        return View({point.name: point for point in points}, self.chain.registers)


class Writer:
    """Use only while holding the link, and only once."""

    def __init__(self, reader: Reader, target: Target) -> None:
        """Prepare."""
        self.wrote = False
        self._reader = reader
        self._target = target
        self._views: dict[int, View] = {}

    async def check_hardware(self) -> None:
        """Raise if another device has taken this one's place."""
        known = self._target.identity
        if known.serial is not None:
            view = await self.view(COMMON)
            chain = Chain(base=0, models=(), registers=view.registers, end_marker=None)
            if is_other_hardware(known, chain.identity(self._target.models[COMMON])):
                raise WriteError("hardware_changed")

    async def view(self, model_id: int) -> View:
        """Return a model as it is now, header checked."""
        if model_id not in self._views:
            self._views[model_id] = await self._read(self._target.models[model_id])
        return self._views[model_id]

    async def first(
        self, points: Iterable[tuple[int, str]], below: float
    ) -> float | None:
        """Return the size of the first of these points that is given and credible."""
        for model, name in points:
            if model in self._target.models:
                value = abs((await self.view(model)).get(name) or 0)
                if 0 < value <= below:
                    return value
        return None

    async def in_force(self, function: Function, command: Command) -> bool | None:
        """Tell whether the device follows a command; None if it cannot show that."""
        view = await self.view(function.model)
        expected = dict(command.settings)
        if function.enable:
            expected[function.enable] = command.enable
        shown = {
            name: value
            for name, value in expected.items()
            if not self._target.has(Habit.BLIND, function.model, name)
        }
        if not all(view.holds(name, value) for name, value in shown.items()):
            return False
        return True if shown == expected else None

    async def timer_for(self, function: Function, seconds: int) -> float | None:
        """Return what the revert timer is to hold; None if there is none."""
        present = (await self.view(function.model)).get(function.timer)
        if present is None:
            return None
        if self._target.has(Habit.ALWAYS_ZERO, function.model, function.timer):
            return 0
        never_zero = self._target.has(Habit.NEVER_ZERO, function.model, function.timer)
        return present if never_zero and not seconds else seconds

    async def apply(self, function: Function, command: Command, seconds: int) -> float:
        """Write a command and read it back; return after how long it will lapse."""
        timer = await self.timer_for(function, seconds)
        view = await self.view(function.model)
        wanted = self._values(function, command, view, timer)
        # Everything is encoded first, so that a bad value stops it before any write.
        points = [
            (view.points[name], view.words(name, wanted[name])) for name in wanted
        ]
        if not wanted.keys() <= ALLOWED[function.model]:
            raise WriteError("not_allowed")
        for _, group in groupby(points, lambda item: item[0].path or item[0].name):
            await self._write(function.model, list(group))
        wanted.pop(function.timer or "", None)
        # A device may keep another time than it was given, and is renewed by that.
        period = (await self._read_back(function.model, wanted)).get(function.timer)
        if timer and not period and not command.releases:
            raise WriteError("write_ignored", point=function.timer)
        return period or 0

    def _values(
        self, function: Function, command: Command, view: View, timer: float | None
    ) -> dict[str, float]:
        """Return the points to write, in order: modes, timer, settings, enable flag."""
        before = {} if command.releases else dict(function.prelude)
        if not command.releases and function.timer and timer is not None:
            before[function.timer] = timer
        wanted = {
            name: value
            for name, value in before.items()
            if view.get(name) is not None and not view.holds(name, value)
        }
        settings = list(command.settings.items())
        if not any(view.points[name].path for name in command.settings):
            # Battery rates must never add up to less than zero: raise before lowering.
            settings.sort(key=lambda item: item[1] < (view.get(item[0]) or 0))
        wanted.update(settings)
        if (flag := function.enable) and not (
            self._target.has(Habit.STORED_ENABLE, function.model, flag)
            and view.holds(flag, command.enable)
        ):
            wanted[flag] = command.enable
        return wanted

    async def _write(self, model: int, write: Write) -> None:
        first, target = write[0][0], self._target
        words = [word for _, part in write for word in part]
        multiple = target.function_16
        if multiple is None:
            multiple = target.has(Habit.FUNCTION_16, model, first.name)
        codes = [True] if len(words) > 1 else [multiple, not multiple]
        self.wrote = True
        for attempt, code in enumerate(codes, 1):
            try:
                await self._reader.client.write(
                    first.field.address, words, multiple=code
                )
            except RefusedError as err:
                if err.code == _ILLEGAL_VALUE:
                    raise WriteError("value_refused", point=first.name) from err
                wrong_code = err.code in (_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS)
                if attempt == len(codes) or not wrong_code:
                    raise WriteError(
                        "write_refused", point=first.name, code=err.code
                    ) from err
            else:
                target.function_16 = code if attempt > 1 else target.function_16
                return

    async def _read_back(self, model: int, wanted: Mapping[str, float]) -> View:
        checked = [n for n in wanted if not self._target.has(Habit.BLIND, model, n)]
        for attempt in range(READ_BACKS):
            await asyncio.sleep(SETTLE_TIME if attempt else 0)
            view = await self._read(self._target.models[model])
            if not (wrong := [n for n in checked if not view.holds(n, wanted[n])]):
                return view
        raise WriteError("write_ignored", point=wrong[0])

    async def _read(self, model: Model) -> View:
        points, registers = await read_model(self._reader, model)
        if not points:
            raise WriteError("model_moved", model=model.id)
        return View({point.name: point for point in points}, registers)
