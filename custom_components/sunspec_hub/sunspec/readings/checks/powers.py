"""Hold a power against its rating, and against what its siblings can carry."""

from collections.abc import Mapping
from math import isclose
from typing import NamedTuple

from ...profile import tags
from ...profile.types import Channel, Kind, Role
from ..rules import Rule
from ..steps import RATING_MARGIN, UNRATED_POWER, nameplate
from .ranges import without_sign_bit
from .review import Layout, Review

# Without a nameplate, what a large house can draw is never doubted (W).
UNDOUBTED = 50_000
# A current can be one phase's of three, and a wrong scale factor makes ten.
MARGIN = 5
# What convicts where the evidence is thin: no phases and no rounding make this much.
GROSS = 100
# Nameplates come in kilowatts too, so one alone convicts nothing below this (W).
ABSURD = 1e6
# No meter anywhere sees this much, however well garbled floats agree (W).
BEYOND_ANY = 1e11
# Some devices count whole amperes, and round down.
CURRENT_SLACK = 1
# Less than this is a dead phase, or a scale that cannot be trusted (V).
LIVE_VOLTAGE = 20
# More than this does not flow without any current (W).
IDLE_POWER = 1000
# Losses and the power factor part an inverter's powers by less than this.
_AGREEMENT = 0.1
_PHASES = ("CurrentL1", "CurrentL2", "CurrentL3")

# The voltage and the current of each power, and the power that can vouch for it.
_SIBLINGS: Mapping[str, tuple[str, str, str]] = {
    **{tag: ("", "", "") for tag, (_, unit) in tags.MEANINGS.items() if unit == "W"},
    "ActivePower": ("Voltage", "Current", "ApparentPower"),
    "ReactivePower": ("Voltage", "Current", "ApparentPower"),
    "ApparentPower": ("Voltage", "Current", "ActivePower"),
    "DCPower": ("DCVoltage", "DCCurrent", ""),
    "InputPower": ("InputVoltage", "InputCurrent", ""),
}


class _Power(NamedTuple):
    key: str
    rating: float
    voltage: str
    current: str
    phases: list[str]
    """The currents that make up that one."""
    twin: str
    below_twin: bool
    """Whether the twin is an apparent power, which this one cannot exceed."""


class _Output(NamedTuple):
    """The keys of an inverter's AC side."""

    power: str
    voltage: str
    current: str
    apparent: str
    dc_power: str
    state: str
    undoubted: float


class Powers:
    """Withhold a power that is beyond its rating, and that nothing bears out."""

    def __init__(self, layout: Layout) -> None:
        """Prepare."""
        self._powers: list[tuple[str, float, _Power]] = []
        needs = {}
        for base, channel in layout.of(*_SIBLINGS):
            if tags.MEANINGS[base].role is not Role.MEASUREMENT:
                continue
            phase = channel.tag.removeprefix(base)
            voltage, current, twin = (
                tag and layout.beside(channel, tag + phase) for tag in _SIBLINGS[base]
            )
            rating = nameplate(channel.component, layout.components)
            below = base != "ApparentPower"
            whole = channel.tag in ("ActivePower", "ReactivePower", "ApparentPower")
            phases = layout.keys(channel.component, *_PHASES) if whole else []
            power = _Power(
                channel.key,
                rating or UNRATED_POWER,
                voltage,
                current,
                phases,
                twin,
                below,
            )
            undoubted = RATING_MARGIN * rating if rating else UNDOUBTED
            self._powers.append((channel.key, undoubted, power))
            needs[channel.key] = [key for key in (voltage, current) if key]
            if twin and layout.components[channel.component].kind is Kind.METER:
                # Nothing else vouches for a meter, which has no rating.
                needs[channel.key].append(twin)
        self.needs: Mapping[str, list[str]] = needs

    def apply(self, review: Review) -> None:
        """Judge all before any is withheld, since they vouch for each other."""
        get = review.figures.get
        for key in [
            key
            for key, undoubted, power in self._powers
            if (value := get(key))
            and abs(value) > undoubted
            and _is_impossible(power, review)
        ]:
            review.withhold(key, Rule.IMPOSSIBLE_POWER)


def _is_impossible(power: _Power, review: Review) -> bool:
    review.call(power.twin, *power.phases)
    size, twin = review.size(power.key), review.size(power.twin)
    if size > BEYOND_ANY:
        return True
    voltage = review.size(power.voltage)
    current = max(review.size(power.current), sum(map(review.size, power.phases)))
    # A current of exactly zero may be one that the firmware does not fill.
    if current and voltage >= LIVE_VOLTAGE:
        carried = MARGIN * voltage * (current + CURRENT_SLACK)
        # A meter's currents have signs, and can cancel where the phases differ.
        return size > (GROSS * carried if size <= MARGIN * twin else carried)
    if twin and power.below_twin:
        return size > GROSS * twin
    return size > max(GROSS * power.rating, ABSURD, MARGIN * twin)


class Outputs:
    """What only an inverter shows, since it has a state and a DC side."""

    def __init__(self, layout: Layout) -> None:
        """Prepare."""
        self._outputs = [
            _output(channel, layout)
            for base, channel in layout.of("ActivePower")
            if channel.tag == base
            and layout.components[channel.component].kind is Kind.INVERTER
        ]
        self.needs: Mapping[str, list[str]] = {
            o.current: [o.power, o.voltage] for o in self._outputs if o.current
        }

    def apply(self, review: Review) -> None:
        """Judge each inverter's power and current."""
        get = review.figures.get
        for output in self._outputs:
            if (power := get(output.power)) is None:
                continue
            current = get(output.current)
            carried = abs((get(output.voltage) or 0) * (current or 0))
            if current == 0 and abs(power) > IDLE_POWER:
                review.call(output.state)
                if review.sleeps(output.state):
                    review.withhold(output.power, Rule.IMPOSSIBLE_POWER)
            elif power < 0 and (true := _overflowed(output, carried, review)):
                review.correct(output.power, true, Rule.OVERFLOW)
            elif carried > MARGIN * max(output.undoubted, abs(power)):
                review.call(output.apparent)
                if carried > MARGIN * review.size(output.apparent):
                    review.withhold(output.current, Rule.IMPOSSIBLE_CURRENT)


def _output(power: Channel, layout: Layout) -> _Output:
    voltage, current, apparent, dc_power, state = (
        layout.beside(power, tag)
        for tag in ("Voltage", "Current", "ApparentPower", "DCPower", "OperatingState")
    )
    rating = nameplate(power.component, layout.components) or 0
    undoubted = max(RATING_MARGIN * rating, UNDOUBTED)
    return _Output(power.key, voltage, current, apparent, dc_power, state, undoubted)


def _overflowed(output: _Output, carried: float, review: Review) -> float:
    """A hybrid that charges has a negative power too, so both sides must agree."""
    true = without_sign_bit(review.decoded[output.power])
    if not true or not isclose(true, carried, rel_tol=_AGREEMENT):
        return 0
    review.call(output.dc_power)
    dc_power = review.figures.get(output.dc_power) or 0
    return true if isclose(true, dc_power, rel_tol=_AGREEMENT) else 0
