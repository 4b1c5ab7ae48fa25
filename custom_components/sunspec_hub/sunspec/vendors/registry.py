"""Every vendor: each file in this folder that has a `VENDOR`."""

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from ..profile.types import Identity
from .shared import ANY_MAKE
from .vendor import Quirk, Vendor

_MODULES = [
    import_module(f".{module.name}", __package__)
    for module in iter_modules([str(Path(__file__).parent)])
]
VENDORS: tuple[Vendor, ...] = tuple(
    sorted(
        (module.VENDOR for module in _MODULES if hasattr(module, "VENDOR")),
        key=lambda vendor: vendor.search_order,
    )
)
# Modbus's own defaults come first.
LIKELY_PORTS = tuple(dict.fromkeys([502, *(p for v in VENDORS for p in v.ports)]))
LIKELY_UNITS = tuple(dict.fromkeys([1, *(u for v in VENDORS for u in v.unit_ids)]))

_UNKNOWN = Vendor(name="", manufacturer="")


def vendor_of(identity: Identity) -> Vendor:
    """Return the make of this hardware; for an unknown one, a vendor that says nothing."""
    return next((vendor for vendor in VENDORS if vendor.makes(identity)), _UNKNOWN)


def quirks_for(identity: Identity) -> list[Quirk]:
    """Return the deviations that this hardware is known for."""
    own = (q for vendor in VENDORS if vendor.makes(identity) for q in vendor.quirks)
    return [quirk for quirk in (*ANY_MAKE, *own) if quirk.fits(identity)]


def unit_ids_near(typed: int) -> list[int]:
    """Return a typed unit id, and those that an owner who typed it may have meant."""
    return list(dict.fromkeys([typed, *(typed + v.unit_id_offset for v in VENDORS)]))


def announced_unit_id(records: dict[str, object]) -> object:
    """Return the unit id in a device's mDNS records, as it was sent."""
    names = (vendor.mdns_unit_record for vendor in VENDORS)
    return next((records[name] for name in names if name and name in records), "")
