"""Short names for devices, since every entity id starts with one."""

from collections.abc import Container
from dataclasses import replace
import re

from ..sunspec import Identity, vendor_of

# What makers put after their name: a legal form, or a word for their trade.
_COMPANY = re.compile(
    r"([\s,.&]+(ag|as|a/s|b\.?v|co|company|corp|corporation|electric|electronics?"
    r"|gmbh|group|inc|incorporated|industries|international|kg|limited|llc|ltd"
    r"|new energy|n\.?v|oy|plc|power supply|pty|s\.?a|s\.?l|s\.?p\.?a|s\.?r\.?l|se"
    r"|solar technology|systems|technologies|technology))+[\s.]*\Z",
    re.IGNORECASE,
)
# The end of a serial is what differs within a batch, and is easy to find on a label.
_SERIAL_END = 4
# A serial of up to this length is short enough as it is.
_SHORT_SERIAL = 8


def short_name(identity: Identity) -> str:
    """Return make and model, with the make as people say it."""
    make = _COMPANY.sub("", (identity.manufacturer or "").replace("_", " "))
    brand = vendor_of(identity).name
    if brand and make.lower().startswith(f"{brand.lower()} "):
        make = make[: len(brand)]
    return replace(identity, manufacturer=make).name


def told_apart(name: str, mark: str, taken: Container[str]) -> str:
    """Return a twin's name: with its serial or unit id, or the end if that is enough."""
    short = f"{name} {mark[-_SERIAL_END:]}"
    if len(mark) > _SHORT_SERIAL and short not in taken:
        return short
    return f"{name} {mark}"
