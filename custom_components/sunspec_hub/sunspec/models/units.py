"""The many spellings of units, and the one that each stands for."""

from collections.abc import Mapping
from typing import NamedTuple

POWER_FACTOR = "PF"


class Unit(NamedTuple):
    """A unit's one spelling, and the factor that converts to it."""

    symbol: str | None
    factor: float = 1


_SPELLINGS: Mapping[Unit, tuple[str, ...]] = {
    **{
        Unit(symbol, factor): (prefix + symbol,)
        for symbol in ("W", "VA", "var", "Wh", "VAh", "varh", "Ah", "V", "A")
        for prefix, factor in (("", 1), ("k", 1000))
    },
    Unit("W", 1e6): ("MW",),
    Unit("Wh", 1e6): ("MWh",),
    Unit("W", 0.001): ("mW",),
    Unit("V", 0.001): ("mV",),
    Unit("A", 0.001): ("mA",),
    Unit("Hz"): ("Hz",),
    Unit("°C"): ("C", "°C", "degC"),
    Unit("°F"): ("°F", "degF"),
    Unit("Ω"): ("ohms", "ohm", "Ω"),
    Unit("kΩ"): ("kO", "kΩ"),
    Unit("S"): ("S",),
    Unit("s"): ("Secs", "Sec", "Tms", "s"),
    Unit("ms"): ("mSecs", "ms"),
    Unit("min"): ("min",),
    Unit("h"): ("Tmh", "h"),
    Unit("d"): ("Tmd", "d"),
    Unit("%"): (
        *("Pct", "%", "% VRef", "% WMax", "% WRef", "VNomPct", "%WHRtg", "% WGra"),
        *("% VArMax", "% VArAval", "% WChaMax", "% AhrRtg", "% WDisChaMax"),
        *("WMaxPct", "VarPct"),
    ),
    Unit(POWER_FACTOR): ("cos()", "PF"),
    Unit("%/s"): ("% WChaMax/sec", "%Max/Sec", "% WMax/sec"),
    Unit("%/min"): ("% WMax/min", "% ref_value/min", "% PF/min"),
    Unit("%/%"): ("%ARtg/%dV",),
    Unit("%/Hz"): ("% PM/Hz",),
    Unit("W/m²"): ("W/m2", "W/m^2", "W/m²"),
    Unit("°"): ("Degrees", "deg", "°"),
    Unit("m"): ("meters", "m"),
    Unit("hPa"): ("HPa",),
    Unit("m/s"): ("mps", "m/s"),
    Unit("V/m"): ("Vm",),
    Unit("Mbit/s"): ("Mbps",),
    Unit("bit/s"): ("bps",),
    Unit(None): ("", "SF", "DeptRef", "YYYYMMDD", "hhmmss.sssZ", "hhmmss", "text"),
}
_EXACT = {name: unit for unit, names in _SPELLINGS.items() for name in names}
# Letter case is forgiven, except where it tells milli from mega.
_ANY_CASE = {
    name.lower(): unit
    for name, unit in _EXACT.items()
    if not name.lower().startswith("mw")
}


def unit_of(spelling: str | None) -> Unit:
    """Return what a spelling stands for; an unknown one stands for itself."""
    text = (spelling or "").strip()
    return _EXACT.get(text) or _ANY_CASE.get(text.lower()) or Unit(text)
