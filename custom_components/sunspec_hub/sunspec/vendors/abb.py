"""ABB, and Power-One before it."""

from .vendor import INVERTERS, Quirk, Vendor

VENDOR = Vendor(
    name="ABB",
    manufacturer=r"^abb\b|power-one",
    unit_ids=(2, 247),
    search_order=4,
    quirks=(
        Quirk(
            name="abb_cabinet_temperature",
            reason="Some models send it with one more decimal than the shared factor says",
            models=INVERTERS,
            points="TmpCab",
            source={"tenth_above": 70},
        ),
    ),
)
