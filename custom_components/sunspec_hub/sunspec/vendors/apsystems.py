"""APsystems."""

from ..profile.types import Component, Kind, Run
from .extension import Extension, Register, above_zero
from .shared import RESTARTING_COUNTER
from .vendor import Vendor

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
    quirks=(RESTARTING_COUNTER,),
    # An ECU-R labels its ordinary model 123 so; an ECU-R Pro has it right.
    mislabels={(114, 48): (123, 24)},
    extensions=tuple(map(_panel, range(1, 9))),
)
