"""APsystems."""

from ..profile.types import Component, Kind, Run
from .extension import Extension, Register, above_zero
from .shared import RESTARTING_COUNTER
from .vendor import Habit, Quirk, Vendor

# Behind the end marker: the voltages of eight panels, their currents, their powers.
_PANELS = Run(40214, 48)


def _panel(number: int) -> Extension:
    voltage = _PANELS.address + 2 * (number - 1)
    return Extension(
        name=f"apsystems_panel_{number}",
        # An input that the micro-inverter lacks reads zero, as all do at night.
        present=lambda found, _: above_zero(found["DCVoltage"]),
        component=Component(
            id=f"inverter_panel_{number}", kind=Kind.PANEL, number=str(number)
        ),
        runs=(_PANELS,),
        registers=(
            Register("DCVoltage", voltage),
            Register("DCCurrent", voltage + 16),
            Register("DCPower", voltage + 32),
        ),
    )


VENDOR = Vendor(
    name="APsystems",
    manufacturer="apsystems",
    quirks=(
        RESTARTING_COUNTER,
        Quirk(
            name="apsystems_function_16",
            reason="Function 6 is acknowledged and ignored",
            models=(123,),
            points=".*",
            habit=Habit.FUNCTION_16,
        ),
        Quirk(
            name="apsystems_flag_digit",
            reason="The power limit's flag reads back as the character 0 or 1",
            models=(123,),
            points="WMaxLim_Ena",
            habit=Habit.DIGIT,
        ),
        Quirk(
            name="apsystems_flag_once",
            reason="Setting the power limit's flag while it is set has hung an ECU",
            models=(123,),
            points="WMaxLim_Ena",
            habit=Habit.NO_REPEAT,
        ),
        Quirk(
            name="apsystems_connection",
            reason="A disconnection is undone within five minutes",
            models=(123,),
            points="Conn",
            habit=Habit.DEAD,
        ),
    ),
    # An ECU has new values every five minutes, and falls silent under frequent polls.
    interval=300,
    # An ECU-R labels its ordinary model 123 so; an ECU-R Pro has it right.
    mislabels={(114, 48): (123, 24)},
    extensions=tuple(map(_panel, range(1, 9))),
)
