"""Kostal."""

from .shared import (
    MISSING_COUNTER,
    RATIO_POWER_FACTOR,
    SIGNED_COUNTER,
    STORED_ENABLE_FLAG,
)
from .vendor import METERS, Quirk, Vendor

VENDOR = Vendor(
    name="Kostal",
    manufacturer="kostal",
    ports=(1502,),
    unit_ids=(71,),
    search_order=2,
    quirks=(
        RATIO_POWER_FACTOR,
        MISSING_COUNTER,
        SIGNED_COUNTER,
        Quirk(
            name="ksem_signed_counter",
            reason="Counters are signed, and exports count down from zero",
            product="smart energy meter|ksem",
            fixed_in=(2, 6),
            models=METERS,
            points=r"Tot.*",
            source={"type": "int32", "magnitude": True},
        ),
        STORED_ENABLE_FLAG,
    ),
)
