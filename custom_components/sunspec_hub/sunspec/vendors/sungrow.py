"""Sungrow."""

from .shared import RATIO_POWER_FACTOR
from .vendor import Vendor

VENDOR = Vendor(
    name="Sungrow",
    manufacturer="sungrow",
    quirks=(RATIO_POWER_FACTOR,),
)
