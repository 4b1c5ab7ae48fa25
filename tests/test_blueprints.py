"""Each blueprint, run by Home Assistant's automations against simulated devices."""

from datetime import timedelta

import pytest
from pytest_homeassistant_custom_component.common import async_mock_service

from homeassistant.components import persistent_notification
from homeassistant.helpers import device_registry as dr, entity_registry as er
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util

from .simulator import samples
from .site.export_limit.test_limiter import NUMBER, SWITCH, Rig

PRICE = "sensor.price"
TO_PHONE = [{"action": "notify.phone", "data": {"message": "{{ message }}"}}]
# Bits of the event registers of models 103, 160 and 404.
GROUND_FAULT = 1 << 0
MANUAL_SHUTDOWN = 1 << 6
MODULE_OVER_TEMP = 1 << 7
BLOWN_FUSE = 1 << 8


@pytest.fixture
async def automate(owner, hass):
    """Make an automation from one of the blueprints that the integration brought."""
    assert await async_setup_component(hass, persistent_notification.DOMAIN, {})

    async def create(name, **inputs):
        blueprint = {"path": f"sunspec_hub/{name}.yaml", "input": inputs}
        config = {"automation": {"id": name, "alias": name, "use_blueprint": blueprint}}
        assert await async_setup_component(hass, "automation", config)
        await owner.settle()
        assert hass.states.get(f"automation.{name}").state == "on"

    yield create
    await switch_automations(hass, "turn_off")


@pytest.fixture
def phone(hass):
    """Return the messages that have reached the owner's phone."""
    calls = async_mock_service(hass, "notify", "phone")
    return lambda: [call.data["message"] for call in calls]


async def switch_automations(hass, service):
    data = {"entity_id": "all"}
    await hass.services.async_call("automation", service, data, blocking=True)


def notifications(hass):
    found = hass.data.get(persistent_notification.DOMAIN, {})
    return [item["message"] for item in found.values()]


async def show_in_kilowatts(owner, entity_id):
    options = {"unit_of_measurement": "kW"}
    er.async_get(owner.hass).async_update_entity_options(entity_id, "sensor", options)
    await owner.settle()
    assert owner.hass.states.get(entity_id).attributes["unit_of_measurement"] == "kW"


def all_alarms(owner):
    return [e.entity_id for e in owner.entities() if e.domain == "event"]


def limit_entities(owner):
    return {
        "limit_number": owner.entity_id("inverter_PowerLimit", "number"),
        "limit_switch": owner.entity_id("inverter_PowerLimit", "switch"),
    }


def limit_of(device):
    return device.controls.in_force("WMaxLimPct")


def limits_written(device):
    log = device.controls.log
    return [words[0] / 100 for _, _, name, words in log if name == "WMaxLimPct"]


async def add_controllable(owner, **options):
    device = samples.inverter()
    device.controls.sunshine = 4200
    await owner.add(device, options={"allow_control": True, "revert_time": 0} | options)
    return device


class TestFault:
    async def test_names_the_module(self, owner, automate, hass):
        await owner.add(device := samples.inverter())
        await automate("notify_fault", alarms=all_alarms(owner))

        device.set(160, 1, DCEvt=MODULE_OVER_TEMP)
        await owner.wait(20)

        assert notifications(hass) == ["Overtemperature: Acme Sun 5, MPPT 2"]

    async def test_each_string_is_reported_once(self, owner, automate, phone):
        await owner.add(device := samples.combiner(4))
        await automate("notify_fault", alarms=all_alarms(owner), notify=TO_PHONE)

        for block in (2, 0):
            device.set(404, block, InEvt=BLOWN_FUSE)
            device.set(404, Evt=BLOWN_FUSE)
            await owner.wait(30)

        assert phone() == [
            "Blown fuse: Acme Combiner, String 3",
            "Blown fuse: Acme Combiner, String 1",
        ]

    async def test_a_combiner_alone_names_its_string(self, owner, automate, phone):
        await owner.add(device := samples.combiner(4))
        alarm = owner.entity_id("combiner_Alarm", "event")
        await automate("notify_fault", alarms=[alarm], notify=TO_PHONE)

        device.set(404, 2, InEvt=BLOWN_FUSE)
        device.set(404, Evt=BLOWN_FUSE)
        await owner.wait(20)

        assert phone() == ["Blown fuse: Acme Combiner, String 3"]

    async def test_no_flag_of_a_burst_is_lost(self, owner, automate, phone):
        await owner.add(device := samples.inverter())
        await automate("notify_fault", alarms=all_alarms(owner), notify=TO_PHONE)

        device.set(103, Evt1=GROUND_FAULT | MANUAL_SHUTDOWN)
        await owner.wait(20)

        assert phone() == ["Ground fault: Acme Sun 5", "Manual shutdown: Acme Sun 5"]

    async def test_ignored_flags_are_not_sent(self, owner, automate, phone):
        await owner.add(device := samples.inverter())
        inputs = {"ignored_flags": ["manual_shutdown"], "notify": TO_PHONE}
        await automate("notify_fault", alarms=all_alarms(owner), **inputs)

        device.set(103, Evt1=GROUND_FAULT | MANUAL_SHUTDOWN)
        await owner.wait(20)

        assert phone() == ["Ground fault: Acme Sun 5"]

    async def test_reload_outage_and_clearing_are_no_news(self, owner, automate, phone):
        await owner.add(device := samples.inverter())
        await automate("notify_fault", alarms=all_alarms(owner), notify=TO_PHONE)
        device.set(103, Evt1=GROUND_FAULT)
        await owner.wait(20)

        await owner.restart()
        await owner.server.stop()
        await owner.wait(30)
        await owner.server.start()
        await owner.slow_poll(2)
        assert owner.value("inverter_Problem", "binary_sensor") == "on"
        device.set(103, Evt1=0)
        await owner.wait(20)

        assert phone() == ["Ground fault: Acme Sun 5"]

    async def test_device_text_stays_text(self, owner, automate, hass):
        device = samples.inverter(make="![a](//b)", product="{{ 6 * 7 }} <i>")
        await owner.add(device)
        part = owner.device("inverter_mppt_1_DCPower")
        dr.async_get(hass).async_update_child_device(part.id, name_by_user="1.10")
        await automate("notify_fault", alarms=all_alarms(owner))

        device.set(160, 0, DCEvt=GROUND_FAULT)
        await owner.wait(20)

        assert notifications(hass) == [
            r"Ground fault: !\[a\](//b) {{ 6 \* 7 }} \<i\>, 1.10"
        ]


class TestSilentPlant:
    """On the equator at Greenwich, the sun is above 10° from 06:45 to 17:15."""

    @pytest.fixture
    async def device(self, owner, hass):
        await hass.config.async_update(latitude=0, longitude=0, time_zone="UTC")
        assert await async_setup_component(hass, "sun", {})
        return await add_controllable(owner)

    @pytest.fixture
    def expected_lingering_timers(self):
        """The sun's own timers outlive its config entry."""
        return True

    @pytest.fixture
    def watch(self, owner, automate, device):
        power = owner.entity_id("inverter_ActivePower")
        inputs = {"power": power, "notify": TO_PHONE}
        return lambda **more: automate("notify_silent_plant", **inputs | more)

    @staticmethod
    async def until(owner, hour, minute=0):
        now = dt_util.utcnow()
        seconds = (now.replace(hour=hour, minute=minute) - now) % timedelta(days=1)
        # The last hour or two are the ones that a test asks about.
        hours = max(seconds // timedelta(hours=1) - 1, 0)
        await owner.wait(3600 * hours, step=3600)
        await owner.wait(seconds.total_seconds() - 3600 * hours, step=600)

    async def test_no_production_is_reported_once(self, owner, device, watch, phone):
        await watch()
        device.controls.sunshine = 0

        await self.until(owner, 10, 50)
        assert phone() == []
        await self.until(owner, 11, 30)
        assert phone() == ["No production in daylight: Acme Sun 5"]
        await self.until(owner, 9)
        await self.until(owner, 14)
        assert len(phone()) == 1

    async def test_night_is_quiet_but_not_waking_is_not(self, owner, watch, phone):
        await watch()
        await self.until(owner, 17, 30)
        await owner.server.stop()

        await self.until(owner, 7, 30)
        assert phone() == []
        await self.until(owner, 8, 20)
        assert phone() == ["No answer in daylight: Acme Sun 5"]

    async def test_a_short_gap_is_not_reported(self, owner, device, watch, phone):
        await watch()
        await self.until(owner, 13)
        device.controls.sunshine = 0
        await self.until(owner, 13, 40)
        device.controls.sunshine = 900
        await self.until(owner, 15)

        assert phone() == []

    async def test_a_silence_older_than_the_automation_is_reported(
        self, owner, device, watch, phone
    ):
        device.controls.sunshine = 0
        await owner.wait(20)
        await watch()

        await self.until(owner, 12, 30)
        assert phone() == ["No production in daylight: Acme Sun 5"]
        await owner.restart()
        await self.until(owner, 15)
        assert len(phone()) == 1

    async def test_kilowatts_are_not_taken_for_watts(self, owner, watch, phone):
        await show_in_kilowatts(owner, owner.entity_id("inverter_ActivePower"))
        await watch()

        await self.until(owner, 13)

        assert phone() == []

    async def test_a_plant_stopped_on_purpose_is_excused(self, owner, watch, phone):
        await watch(excuses=[limit_entities(owner)["limit_switch"]])
        await owner.action("set_power_limit", percent=0)

        await self.until(owner, 14)

        assert owner.value("inverter_ActivePower") == 0
        assert phone() == []

    async def test_the_default_is_a_notification_in_home_assistant(
        self, owner, device, automate, hass
    ):
        power = owner.entity_id("inverter_ActivePower")
        await automate("notify_silent_plant", power=power, minutes=10)
        device.controls.sunshine = 0

        await self.until(owner, 10, 40)

        assert notifications(hass) == ["No production in daylight: Acme Sun 5"]


@pytest.mark.parametrize(("usual", "after"), [(0, (0, "off")), (3000, (3000, "on"))])
async def test_at_negative_prices_the_house_still_runs_on_its_own_sun(
    owner, automate, hass, usual, after
):
    rig = await Rig(owner).add()
    hass.states.async_set(PRICE, "-0.02")
    await automate(
        "limit_at_negative_prices",
        price=PRICE,
        limit_number=owner.entity_id(NUMBER, "number"),
        limit_switch=owner.entity_id(SWITCH, "switch"),
        usual_export=usual,
    )
    hass.states.async_set(PRICE, "-0.01")
    assert abs((await rig.run(6))[-1]) < 250
    hass.states.async_set(PRICE, "0.05")
    await owner.settle()
    assert (owner.value(NUMBER, "number"), owner.value(SWITCH, "switch")) == after


class TestNegativePrices:
    @pytest.fixture
    async def device(self, owner, automate, hass):
        device = await add_controllable(owner)
        hass.states.async_set(PRICE, "0.08")
        inputs = limit_entities(owner) | {"price": PRICE, "percent": 10}
        await automate("limit_at_negative_prices", **inputs)
        return device

    @staticmethod
    async def price(owner, value):
        owner.hass.states.async_set(PRICE, value)
        await owner.settle()

    async def test_limits_once_and_clears_afterwards(self, owner, device):
        for value in ("-0.01", "-0.05"):
            await self.price(owner, value)
            await owner.wait(360, step=180)
        assert owner.value("inverter_ActivePower") == 500
        assert limits_written(device) == [10]

        await self.price(owner, "0")

        assert limit_of(device) is None
        assert owner.value("inverter_ActivePower") == 4200

    async def test_an_inverter_that_wakes_is_limited(self, owner, device):
        await owner.server.stop()
        await owner.slow_poll()
        await self.price(owner, "-0.01")
        await owner.wait(360, step=180)
        assert device.controls.log == []

        await owner.server.start()
        await owner.slow_poll(2)

        assert limit_of(device) == 10

    @pytest.mark.parametrize(
        ("before", "after", "limit"), [("-1", "1", None), ("1", "-1", 10)]
    )
    async def test_a_change_missed_during_a_restart_is_made_up(
        self, owner, device, hass, before, after, limit
    ):
        await self.price(owner, before)
        await switch_automations(hass, "turn_off")
        await self.price(owner, after)
        await owner.restart()
        assert limit_of(device) != limit

        await switch_automations(hass, "turn_on")
        await owner.wait(360, step=180)

        assert limit_of(device) == limit

    async def test_a_lost_price_ends_the_limit_after_a_while(self, owner, device):
        await self.price(owner, "-0.01")
        await self.price(owner, "unavailable")

        await owner.wait(600, step=300)
        assert limit_of(device) == 10
        await owner.wait(660, step=220)
        assert limit_of(device) is None

    async def test_a_lost_price_starts_no_limit(self, owner, device):
        await self.price(owner, "unknown")
        await owner.wait(1500, step=300)

        assert device.controls.log == []

    async def test_a_stricter_limit_set_by_hand_is_left_alone(self, owner, device):
        await owner.action("set_power_limit", percent=5)

        for value in ("-0.01", "0.2"):
            await self.price(owner, value)
            await owner.wait(360, step=180)

        assert limit_of(device) == 5


class House:
    """A 5 kW inverter, a load, and a meter that shows the difference."""

    def __init__(self, owner, inverter):
        self.owner, self.inverter, self.load = owner, inverter, 500
        self.meter = samples.meter()
        self.meter.before_read = lambda *_: self.meter.set(203, W=-self.export)

    @property
    def export(self):
        controls = self.inverter.controls
        return controls.output(controls.sunshine) - self.load

    async def connect(self):
        owner = self.owner
        self.inputs = limit_entities(owner) | {"rating": 5000, "max_export": 1000}
        self.inputs["power"] = owner.entity_id("inverter_ActivePower")
        self.inverter_server = owner.server
        await owner.add(self.meter)
        self.meter_server = owner.server
        self.inputs["meter"] = owner.entity_id("meter_ActivePower")


class TestGridExport:
    @pytest.fixture
    async def house(self, owner):
        house = House(owner, await add_controllable(owner))
        await house.connect()
        return house

    @pytest.fixture
    def regulate(self, house, automate):
        return lambda **more: automate("limit_grid_export", **house.inputs | more)

    @pytest.mark.parametrize("kilowatts", [(), ("meter",), ("meter", "power")])
    async def test_one_command_brings_export_into_the_band(
        self, owner, house, regulate, kilowatts
    ):
        for name in kilowatts:
            await show_in_kilowatts(owner, house.inputs[name])
        await regulate()

        await owner.wait(40)
        await owner.slow_poll(6)

        assert house.export == 900
        assert limits_written(house.inverter) == [28]

    async def test_zero_export_leaves_a_little_import(self, owner, house, regulate):
        await regulate(max_export=0)
        await owner.wait(60)

        assert house.export == -100

    async def test_follows_the_load_but_not_its_ripple(self, owner, house, regulate):
        await regulate()

        for house.load in (500, 580, 420, 2000, 2050, 300):
            await owner.wait(60)
            assert 800 <= house.export <= 1000

        assert limits_written(house.inverter) == [28, 58, 24]

    async def test_a_restless_load_does_not_flood_the_inverter(
        self, owner, house, regulate
    ):
        await regulate()

        for step in range(30):
            house.load = 300 + step * 700 % 2300
            await owner.wait(10)

        assert 5 <= len(limits_written(house.inverter)) <= 11

    async def test_a_slow_meter_causes_no_swing(self, owner, house, regulate):
        await owner.set_options(fast_interval=120, slow_interval=120)
        await regulate()

        await owner.wait(600, step=30)

        assert limits_written(house.inverter) == [28]

    async def test_a_large_load_releases_the_limit(self, owner, house, regulate):
        await regulate()
        await owner.wait(60)

        house.load = 6000
        await owner.wait(60)

        assert limits_written(house.inverter)[0] == 28
        assert limit_of(house.inverter) is None

    async def test_a_weak_sun_releases_the_limit(self, owner, house, regulate):
        await regulate()
        await owner.wait(60)

        house.inverter.controls.sunshine = 600
        await owner.wait(60)
        assert limit_of(house.inverter) == 28
        await owner.wait(300, step=30)
        assert limit_of(house.inverter) is None

    async def test_nothing_is_written_below_the_maximum(self, owner, house, regulate):
        await regulate(max_export=3800)
        await owner.wait(40)
        await owner.slow_poll(6)

        assert house.inverter.controls.log == []

    async def test_without_the_meter_output_is_safe_at_any_load(
        self, owner, house, regulate
    ):
        house.load = 3500
        await owner.wait(20)
        await regulate()

        await house.meter_server.stop()
        await owner.wait(120)
        assert limits_written(house.inverter) == [20]

        await house.meter_server.start()
        await owner.wait(480, step=30)
        assert house.export == 700

    async def test_a_sleeping_inverter_is_left_until_it_wakes(
        self, owner, house, regulate
    ):
        await house.inverter_server.stop()
        await owner.wait(30)
        await regulate()
        await owner.wait(60)
        assert house.inverter.controls.log == []

        await house.inverter_server.start()
        await owner.wait(120)
        assert house.export == 900
