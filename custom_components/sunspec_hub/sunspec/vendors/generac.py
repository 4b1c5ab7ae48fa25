"""Generac, whose PWRcell began as Pika's."""

from .vendor import Quirk, Vendor

VENDOR = Vendor(
    name="Generac",
    manufacturer="generac|pika",
    quirks=(
        Quirk(
            name="generac_shared_bus",
            reason="The battery and the PV Links are units of their own behind the inverter",
            product="pwrcell",
            not_solar=True,
        ),
    ),
)
