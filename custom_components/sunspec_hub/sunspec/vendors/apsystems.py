"""APsystems."""

from .shared import RESTARTING_COUNTER
from .vendor import Vendor

VENDOR = Vendor(
    name="APsystems",
    manufacturer="apsystems",
    quirks=(RESTARTING_COUNTER,),
)
