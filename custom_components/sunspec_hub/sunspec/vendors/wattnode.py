"""WattNode meters, by Continental Control Systems."""

from .shared import EXPORT_POSITIVE
from .vendor import METERS, Quirk, Vendor

VENDOR = Vendor(
    name="WattNode",
    manufacturer="wattnode|continental control",
    quirks=(
        Quirk(
            name="wattnode_missing_voltage",
            reason="Line voltages that are not implemented read 0xFFFF",
            models=METERS,
            points=r"PPV|P(PV|hV)ph(AB|BC|CA)",
            source={"missing": (0xFFFF,)},
        ),
        EXPORT_POSITIVE,
    ),
)
