"""OutBack Power."""

from .vendor import Quirk, Vendor

VENDOR = Vendor(
    name="OutBack",
    manufacturer="outback",
    quirks=(
        Quirk(
            name="outback_missing_phase",
            reason="Phase power factors that are not implemented read 0xFFFF",
            models=(701,),
            points=r"PFL[123]",
            source={"missing": (0xFFFF,)},
        ),
    ),
)
