"""Fronius."""

from .shared import PERCENT_POWER_FACTOR
from .vendor import INVERTERS, Habit, Input, Quirk, Vendor

VENDOR = Vendor(
    name="Fronius",
    manufacturer="fronius",
    # A Datamanager serves inverter number 00 on 100.
    unit_ids=(100, 200, 240),
    search_order=5,
    # The Smart Meter is a unit of its own: 200 on a GEN24, 240 on a Datamanager.
    companions=(200, 240),
    quirks=(
        PERCENT_POWER_FACTOR,
        Quirk(
            name="fronius_symo_hybrid",
            reason="The second input is the battery, as a magnitude with no direction",
            product="symo hybrid",
            inputs={"string 2": Input.UNSIGNED_BATTERY},
        ),
        Quirk(
            name="fronius_zero_frame",
            reason="A Datamanager answers with zeros and a fault when its own bus times out",
            models=INVERTERS,
            never_zero=36,
        ),
        Quirk(
            name="fronius_connection",
            reason="It reads whether the inverter feeds in, not what was commanded",
            models=(123,),
            points="Conn",
            habit=Habit.BLIND,
        ),
        Quirk(
            name="fronius_limit_restart",
            reason="Some GEN24 take up a changed limit only when it is enabled anew",
            models=(123,),
            points="WMaxLim_Ena",
            habit=Habit.NEEDS_RESTART,
        ),
        Quirk(
            name="fronius_forced_power",
            reason="A GEN24 charged at about 500 W when asked for no multiple of 10 W",
            product="gen24",
            models=(124,),
            points="InWRte",
            habit=Habit.TENS,
        ),
    ),
)
