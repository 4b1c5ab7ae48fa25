"""SAJ."""

from .shared import RESTARTING_COUNTER
from .vendor import Vendor

VENDOR = Vendor(
    name="SAJ",
    manufacturer=r"^saj\b",
    quirks=(RESTARTING_COUNTER,),
)
