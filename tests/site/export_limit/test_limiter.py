"""The export limit in Home Assistant, on simulated inverters and a meter."""

from dataclasses import replace

import pytest

from custom_components.sunspec_hub.sunspec.control import target
from custom_components.sunspec_hub.sunspec.vendors.shared import STORED_ENABLE_FLAG
from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.core import Context
from homeassistant.exceptions import ServiceValidationError, Unauthorized
from tests.common import DOMAIN
from tests.simulator.home import GridMeter, Home, Pv, WiredHome
from tests.site.common import add_site

NUMBER, SWITCH = "site_ExportLimit", "site_ExportLimitEnabled"


class Rig:
    def __init__(self, owner, *inverters, load=3000):
        self.owner = owner
        self.home = Home(list(inverters) or [Pv(8000, 6000), Pv(4000, 3000)], load=load)
        self.wired = WiredHome(self.home)
        self.entries = {}
        self.each_second = lambda: None

    async def add(self, allowed=(1, 2), meter=True, **site):
        owner = self.owner
        server = await owner.serve(self.wired.units)
        for unit in list(self.wired.units)[: None if meter else -1]:
            options = {"allow_control": True} if unit in allowed else None
            self.entries[unit] = await owner.add(server, unit, options)
        await add_site(owner, **site)
        return self

    async def run(self, seconds):
        """Return the true export at each of these seconds."""
        for _ in range(seconds):
            self.wired.run()
            self.each_second()
            await self.owner.wait(1, step=1)
        return [-grid for grid in self.home.grid[-seconds:]]

    def limit(self, unit):
        return self.wired.units[unit].controls.in_force("WMaxLimPct")

    def writes(self):
        return sum(len(device.controls.log) for device in self.wired.units.values())


def near(exports, limit):
    return max(abs(export - limit) for export in exports) <= 250


async def test_export_follows_the_loads_with_no_more_states_and_no_idle_writes(owner):
    rig = await Rig(owner).add()
    assert (owner.value(NUMBER, "number"), owner.value(SWITCH, "switch")) == (0, "off")
    await owner.action("set_export_limit", watts=1000)
    assert (owner.value(NUMBER, "number"), owner.value(SWITCH, "switch")) == (
        1000,
        "on",
    )
    assert near((await rig.run(10))[5:], 1000)
    for rig.home.load, seconds in ((500, 5), (5000, 10)):
        assert near((await rig.run(seconds + 4))[seconds:], 1000)

    site, owner.entry = owner.entry, rig.entries[100]
    states, writes = owner.record("meter_ActivePower"), rig.writes()
    owner.entry = site
    await rig.run(40)
    assert (len(states) <= 5, rig.writes()) == (True, writes)

    await owner.call("switch.turn_off", SWITCH)
    assert (rig.limit(1), rig.limit(2)) == (None, None)
    assert (await rig.run(3))[-1] == 4000
    await owner.call("switch.turn_on", SWITCH)
    assert near((await rig.run(8))[5:], 1000)
    await owner.call("number.set_value", NUMBER, value=0)
    assert near((await rig.run(8))[5:], 0)


async def test_an_owners_stricter_limit_holds_and_returns(owner):
    rig = await Rig(owner, load=3500).add()
    second = {"config_entry_id": rig.entries[2].entry_id}
    await owner.action("set_power_limit", percent=20, **second)
    await owner.action("set_export_limit", watts=0)
    await rig.run(8)
    assert rig.limit(2) < 20
    rig.home.load = 8000
    assert (await rig.run(12))[-1] == pytest.approx(6000 + 800 - 8000, abs=1)
    assert rig.limit(2) == 20
    rig.home.load = 1000
    await rig.run(6)
    await owner.action("clear_export_limit")
    assert (rig.limit(1), rig.limit(2)) == (None, 20)


async def test_it_resumes_after_a_restart_without_a_burst_and_ends_with_the_site(owner):
    rig = await Rig(owner).add()
    await owner.action("set_export_limit", watts=0)
    await rig.run(8)
    entries = owner.hass.config_entries
    for entry in (owner.entry, *rig.entries.values()):
        await entries.async_unload(entry.entry_id)
    for entry in (owner.entry, *rig.entries.values()):
        await entries.async_setup(entry.entry_id)
    assert near(await rig.run(5), 0)
    rig.home.load = 5000
    assert near((await rig.run(12))[10:], 0)
    await entries.async_remove(owner.entry.entry_id)
    assert (rig.limit(1), rig.limit(2)) == (None, None)


async def test_any_sensor_serves_and_a_lost_or_frozen_one_is_safe_and_reported(owner):
    rig, states = Rig(owner, Pv(8000, 6000)), owner.hass.states

    def report():
        value = rig.home.meter.value
        state = "unavailable" if value is None else -value / 1000
        states.async_set("sensor.p1", state, {"unit_of_measurement": "kW"})

    report()
    await rig.add(allowed=[1], meter=False, grid_power="sensor.p1", invert_grid=True)
    rig.each_second = report
    await owner.action("set_export_limit", watts=800)
    for fault, seconds in (("lost", 14), ("frozen", 75)):
        assert near((await rig.run(25))[20:], 800)
        assert owner.issues() == {}
        setattr(rig.home.meter, fault, True)
        await rig.run(seconds)
        assert (rig.limit(1), list(owner.issues())) == (10, [f"export_meter_{fault}"])
        setattr(rig.home.meter, fault, False)
    await owner.action("clear_export_limit")
    assert owner.issues() == {}


async def test_an_inverter_without_control_is_left_alone_and_its_export_reported(owner):
    rig = await Rig(owner, load=1000).add(allowed=[1])
    await owner.action("set_export_limit", watts=0)
    await rig.run(5)
    await owner.wait(200, step=25)
    assert (rig.limit(1), rig.wired.units[2].controls.log) == (1, [])
    assert list(owner.issues()) == ["export_over_limit"]


async def test_an_inverter_that_sleeps_and_wakes_is_capped_again(owner):
    rig = await Rig(owner, Pv(8000, 6000)).add(allowed=[1])
    await owner.action("set_export_limit", watts=0)
    await rig.run(5)
    inverter = rig.wired.units[1]
    owner.expected_log.append("lapsed")
    inverter.failing = dict.fromkeys((1, 103, 120, 121, 123), 0x0B)
    await rig.run(2)
    assert owner.value("inverter_ActivePower", entry=rig.entries[1]) == "unavailable"
    await owner.wait(900, step=100)
    inverter.failing = {}
    assert rig.limit(1) is None
    assert near((await rig.run(60))[50:], 0)


async def test_what_cannot_work_is_refused_with_its_cause(owner, hass_read_only_user):
    async def refusal(**data):
        with pytest.raises(ServiceValidationError) as raised:
            await owner.action("set_export_limit", **{"watts": 0} | data)
        return raised.value.translation_key

    rig = await Rig(owner).add(allowed=[], meter=False)
    site = owner.entry
    assert await refusal() == "export_needs_grid"
    await owner.add(owner.server, 100)
    assert await refusal() == "needs_site"
    owner.entry = site
    assert await refusal() == "export_needs_inverter"
    for watts in (-1, "nan", "inf"):
        assert await refusal(watts=watts) == "export_out_of_range"
    for action, data in (
        ("set_export_limit", {"watts": 0}),
        ("clear_export_limit", {}),
    ):
        with pytest.raises(Unauthorized):
            await owner.hass.services.async_call(
                DOMAIN,
                action,
                {"config_entry_id": site.entry_id, **data},
                blocking=True,
                context=Context(user_id=hass_read_only_user.id),
            )
    assert (owner.value(SWITCH, "switch"), rig.writes()) == ("off", 0)


async def test_an_alarm_is_announced_while_the_inverter_is_read_every_second(owner):
    rig = await Rig(owner, Pv(8000, 6000)).add(allowed=[1])
    await owner.action("set_export_limit", watts=0)
    await rig.run(3)
    owner.entry = rig.entries[1]
    alarms = owner.record("inverter_Alarm", "event", lambda s: s.attributes["flag"])
    rig.wired.units[1].set(103, Evt1=1)
    await rig.run(22)
    assert alarms == ["ground_fault"]


async def test_a_sensor_that_reports_every_second_brings_no_more_states(owner):
    rig = Rig(owner, Pv(8000, lambda now: 3000 + 10 * now), load=5000)

    def report():
        kilowatts = rig.home.meter.value / 1000
        owner.hass.states.async_set(
            "sensor.p1", kilowatts, {"unit_of_measurement": "kW"}
        )

    report()
    await rig.add(allowed=[1], meter=False, grid_power="sensor.p1")
    rig.each_second = report
    await owner.action("set_export_limit", watts=0)
    solar = owner.record("site_SolarPower")
    await rig.run(20)
    assert 1 <= len(solar) <= 3


async def test_members_that_leave_are_let_go_and_the_others_make_up_for_them(owner):
    rig = await Rig(owner, Pv(8000, 6000), Pv(2000, 1000), Pv(2000, 1000)).add(
        (1, 2, 3)
    )
    site, entries = owner.entry, owner.hass.config_entries
    await owner.action("set_export_limit", watts=0)
    await rig.run(6)
    assert None not in map(rig.limit, (1, 2, 3))
    await entries.async_remove(rig.entries[2].entry_id)
    owner.entry = rig.entries[3]
    await owner.set_options(allow_control=False)
    assert near((await rig.run(25))[20:], 0)
    assert (rig.limit(2), rig.limit(3)) == (None, None)

    await entries.async_remove(rig.entries[100].entry_id)
    await rig.run(13)
    assert (rig.limit(1), list(owner.issues())) == (1, ["export_meter_lost"])
    await owner.add(owner.server, 100)
    assert near((await rig.run(25))[20:], 0)
    await entries.async_set_disabled_by(site.entry_id, ConfigEntryDisabler.USER)
    assert (rig.limit(1), owner.issues()) == (None, {})


async def test_reloads_of_each_entry_let_no_burst_through(owner):
    rig = await Rig(owner).add()
    await owner.action("set_export_limit", watts=500)
    await rig.run(8)
    for entry in (*rig.entries.values(), owner.entry):
        await owner.hass.config_entries.async_reload(entry.entry_id)
        assert near(await rig.run(4), 500)
    assert owner.issues() == {}


@pytest.mark.parametrize("allowed", [(1, 2), (1,)], ids=["capped", "free"])
async def test_an_inverter_that_is_not_heard_is_not_taken_for_dark(owner, allowed):
    rig = await Rig(owner, load=4000).add(allowed)
    await owner.action("set_export_limit", watts=500)
    await rig.run(8)
    # The meter's next figure is far off, so only the inverters seem to tell.
    rig.home.meter = GridMeter(every=1000, value=rig.home.meter.value)
    entries, second = owner.hass.config_entries, rig.entries[2].entry_id
    for change in (entries.async_unload, entries.async_setup):
        await change(second)
        assert near(await rig.run(5), 500)
    rig.wired.units[2].failing = {103: 0x0B}
    assert near(await rig.run(5), 500)


async def test_a_limit_that_is_kept_in_flash_is_not_driven(owner, monkeypatch):
    # No make is known to store the value itself.
    stored = replace(STORED_ENABLE_FLAG, points="WMaxLimPct")
    monkeypatch.setattr(
        target, "quirks_for", lambda identity: [stored] * (identity.serial == "A2")
    )
    rig = await Rig(owner, load=4000).add()
    await owner.action("set_export_limit", watts=0)
    assert near((await rig.run(8))[5:], 0)
    assert rig.wired.units[2].controls.log == []


@pytest.mark.parametrize(("habit", "value"), [("refuses", 1), ("ignores", True)])
async def test_an_inverter_that_takes_no_cap_is_named_and_not_pestered(
    owner, habit, value
):
    rig = await Rig(owner, load=4000).add()
    controls = rig.wired.units[2].controls
    setattr(controls, habit, value)
    await owner.action("set_export_limit", watts=0)
    assert near((await rig.run(40))[35:], 0)
    issue = owner.issues()["export_cap_refused"]
    assert issue["inverter"] == rig.entries[2].title
    assert "device" in issue["cause"]
    controls.log.clear()
    await owner.wait(30, step=3)
    assert controls.log == []

    setattr(controls, habit, None)
    await owner.wait(30, step=3)
    assert near((await rig.run(25))[20:], 0)
    assert (rig.limit(2) is None, owner.issues()) == (False, {})
