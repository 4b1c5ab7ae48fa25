"""TQ-Systems, whose meter other makes also sell."""

from .shared import MISSING_COUNTER, RATIO_POWER_FACTOR, SIGNED_COUNTER
from .vendor import Vendor

VENDOR = Vendor(
    name="TQ",
    manufacturer=r"^tq\b",
    quirks=(
        RATIO_POWER_FACTOR,
        MISSING_COUNTER,
        SIGNED_COUNTER,
    ),
)
