"""SolarEdge."""

from .shared import EXPORT_POSITIVE, PERCENT_POWER_FACTOR
from .vendor import Quirk, Vendor

VENDOR = Vendor(
    name="SolarEdge",
    manufacturer="solaredge",
    ports=(1502,),
    mdns_unit_record="MODBUS_ID",
    # After an update the Modbus server can stay dead until it is toggled.
    outage_advice="long_outage_solaredge",
    quirks=(
        PERCENT_POWER_FACTOR,
        Quirk(
            name="solaredge_missing_phase",
            reason="Signed points that are not implemented read 0xFFFF",
            models=(701,),
            points=r"(A|PF)L[123]",
            source={"missing": (0xFFFF,)},
        ),
        EXPORT_POSITIVE,
    ),
)
