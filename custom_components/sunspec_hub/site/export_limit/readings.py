"""The site's units, in the terms of the export loop."""

from collections.abc import Sequence

from ...control.manager import ControlManager
from ...sunspec import BatteryReading, InverterReading, PlantReading, SourceKind
from ..grid import Grid, OwnMeter
from ..member import Member

# Above this level a battery only trickles, and is offered nothing (percent).
FULL = 99


def driver_of(member: Member) -> ControlManager | None:
    """Return the control of a solar inverter whose limit may change every second."""
    control, roles = member.entry.runtime_data.control, member.roles
    solar = roles.of_kind(SourceKind.SOLAR) or roles.output
    return control if control and solar and control.can_be_capped else None


def keys_to_read(member: Member, grid: Grid | None) -> frozenset[str]:
    """Return the powers that the loop needs of a unit."""
    keys = [source.power for source in member.roles.of_kind(SourceKind.BATTERY)]
    keys += [_output_key(member)] if driver_of(member) else member.roles.supply
    if isinstance(grid, OwnMeter) and grid.member is member:
        keys.append(grid.source.power)
    return frozenset(filter(None, keys))


def plant_reading(members: Sequence[Member], grid: Grid | None) -> PlantReading:
    """Return the latest readings; an inverter that gives none is left out."""
    inverters = {m: reading for m in members if (reading := _inverter(m))}
    power = grid.latest if grid else None
    return PlantReading(
        grid=power.watts if power else None,
        grid_at=power.read_at if power else 0,
        inverters=tuple(inverters.values()),
        others={
            m.entry.entry_id: m.latest.supply.watts
            for m in members
            if not driver_of(m) and m.latest.gives_power
        },
        battery=_battery(members, set(inverters)),
    )


def _output_key(member: Member) -> str:
    return f"{member.coordinator.unit.profile.root.id}_ActivePower"


def _inverter(member: Member) -> InverterReading | None:
    control, output = driver_of(member), member.latest.number(_output_key(member))
    if control is None or output is None or not (rating := control.in_force.rating):
        return None
    in_force = control.in_force

    def watts(percent: float | None) -> float | None:
        return None if percent is None else rating * percent / 100

    return InverterReading(
        id=member.entry.entry_id,
        output=output,
        at=member.coordinator.read_at,
        rating=rating,
        step=rating * control.controls.power_limit.step / 100,
        own_limit=watts(in_force.limit_percent),
        cap=watts(in_force.cap_percent),
    )


def _battery(members: Sequence[Member], driven: set[Member]) -> BatteryReading | None:
    powers = {
        member: power
        for member in members
        if any(source.power for source in member.roles.of_kind(SourceKind.BATTERY))
        and (power := member.latest.power(SourceKind.BATTERY)) is not None
    }
    if not powers:
        return None
    levels = (
        member.latest.number(source.level) or 0
        for member in powers
        for source in member.roles.of_kind(SourceKind.BATTERY)
    )
    return BatteryReading(
        charge=-sum(powers.values()),
        full=min(levels) >= FULL,
        needs_export=any(driven - {member} for member in powers),
    )
