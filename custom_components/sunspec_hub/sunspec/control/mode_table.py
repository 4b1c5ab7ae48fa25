"""Battery modes as a vendor's table spells them."""

from collections.abc import Mapping

from ..vendors.control import Function, Mode, ModeTable, Row, Watts
from .snapshot import Snapshot

# The keys under which the ratings are remembered.
MOST = {Watts.MOST_CHARGE: "most_charge", Watts.MOST_DISCHARGE: "most_discharge"}
# No home battery comes near it; an unset float reads 3.4e38.
_HIGHEST_RATING = 1e6


def filled(
    row: Row, remembered: Mapping[str, float], power: float = 0
) -> dict[str, float]:
    """Return a row with its watts filled in."""
    watts = {Watts.POWER: power, Watts.MINUS_POWER: -power}
    watts |= {most: remembered[key] for most, key in MOST.items() if key in remembered}
    return {n: watts[v] if isinstance(v, Watts) else v for n, v in row.items()}


def ratings_in(
    table: ModeTable, present: Snapshot, ours: Mapping[str, float]
) -> dict[str, float]:
    """Return the ratings that the device gives, by the key that they are kept under."""
    found = {}
    for most, names in table.ratings.items():
        if names[0] in ours and present.holds(names[0], ours[names[0]]):
            # A limit that holds what we gave it no longer tells its default.
            continue
        values = (present.get(name) or 0 for name in names)
        if watts := next((v for v in values if 0 < v < _HIGHEST_RATING), None):
            found[MOST[most]] = watts
    return found


def mode_in(function: Function, table: ModeTable, present: Snapshot) -> Mode | None:
    """Return the mode that the registers amount to; None if it is none of the table's."""
    if table.gate and present.get(table.gate) != function.prelude[table.gate]:
        return Mode.AUTOMATIC
    for mode, row in table.rows.items():
        if all(
            bool(present.get(name)) if isinstance(v, Watts) else present.get(name) == v
            for name, v in row.items()
        ):
            return mode
    return None
