"""Problems, alarm events and weak strings."""

import random

import pytest

from homeassistant.helpers import device_registry as dr
from tests.simulator import Device, common, model, samples

GROUND_FAULT, OVER_TEMP, FUSE, ARC = 1, 1 << 7, 1 << 8, 1 << 18


def events(owner, component):
    """Return a list that gets each new event as its type, flag and strings."""

    def note(state):
        found = state.attributes
        return (
            state.state,
            found.get("event_type"),
            found.get("flag"),
            found.get("strings"),
        )

    return Events(owner.record(f"{component}_Alarm", "event", note))


class Events:
    """An event entity's state is the time of its last event, which a restart restores."""

    def __init__(self, states):
        self._states = states

    def __eq__(self, expected):
        by_time = {
            time: tuple(rest) for time, *rest in self._states if time[0].isdigit()
        }
        return list(by_time.values()) == expected

    __hash__ = None

    def __repr__(self):
        return repr(self._states)


def problem(owner, component):
    return owner.state(f"{component}_Problem", "binary_sensor")


async def test_each_flag_fires_once_when_raised_and_once_when_cleared(owner):
    await owner.add(device := samples.inverter())
    fired = events(owner, "inverter")
    device.set(103, Evt1=GROUND_FAULT | OVER_TEMP)
    await owner.wait(30)
    assert problem(owner, "inverter").state == "on"
    assert problem(owner, "inverter").attributes["flags"] == [
        "ground_fault",
        "over_temperature",
    ]
    assert (
        owner.state("inverter_Alarm", "event").attributes["description"]
        == "Overtemperature"
    )
    device.set(103, Evt1=OVER_TEMP)
    await owner.wait(30)
    assert fired == [
        ("raised", "ground_fault", None),
        ("raised", "over_temperature", None),
        ("cleared", "ground_fault", None),
    ]


async def test_restarts_nights_and_missing_values_fire_nothing(owner):
    await owner.add(device := samples.inverter(Evt1=GROUND_FAULT))
    fired = events(owner, "inverter")
    await owner.restart()
    await owner.server.stop()
    await owner.wait(30)
    assert problem(owner, "inverter").state == "unavailable"
    await owner.restart()
    await owner.server.start()
    device.set(103, Evt1=None)
    await owner.wait(60)
    device.set(103, Evt1=GROUND_FAULT)
    await owner.action("rediscover")
    assert problem(owner, "inverter").state == "on"
    assert fired == []


async def test_a_flag_raised_while_home_assistant_was_down_fires(owner):
    await owner.add(device := samples.inverter())
    fired = events(owner, "inverter")
    device.set(103, St=7)
    await owner.restart()
    assert fired == [("raised", "fault", None)]


async def test_a_combiners_alarm_names_its_strings(owner):
    await owner.add(device := samples.combiner())
    string = owner.device("combiner_string_7_DCCurrent")
    dr.async_get(owner.hass).async_update_child_device(string.id, name_by_user="Barn")
    fired, own = events(owner, "combiner"), events(owner, "combiner_string_3")
    device.set(404, Evt=FUSE | ARC)
    device.set(404, 2, InEvt=FUSE)
    device.set(404, 6, InEvt=ARC)
    await owner.fast_poll()
    assert problem(owner, "combiner").attributes["strings"] == ["String 3", "Barn"]
    device.set(404, 8, InEvt=FUSE)
    await owner.fast_poll()
    assert problem(owner, "combiner").attributes["strings"] == [
        "String 3",
        "Barn",
        "String 9",
    ]
    device.set(404, Evt=FUSE)
    device.set(404, 6, InEvt=0)
    await owner.fast_poll()
    assert own == [("raised", "blown_fuse", None)]
    assert fired == [
        ("raised", "arc_detected", ["Barn"]),
        ("raised", "blown_fuse", ["String 3"]),
        ("cleared", "arc_detected", ["Barn"]),
    ]


@pytest.mark.parametrize(
    ("spec", "component", "flags"),
    [
        (samples.grid(Evt=1 << 2 | 1 << 20), "meter", ["other", "power_failure"]),
        (
            model(802, SoC=5, Evt1=1 << 22, State=99),
            "battery",
            ["fault", "ground_fault"],
        ),
        (model(701, W=0, Alrm=1 << 12), "inverter", ["blown_fuse"]),
        (model(111, W=0, St=7), "inverter", ["fault"]),
        (
            samples.mppt(samples.module(1, 5, 5, DCEvt=1 << 15)),
            "inverter_mppt_1",
            ["arc_detected"],
        ),
    ],
)
async def test_every_kind_has_its_problem_sensor(owner, spec, component, flags):
    await owner.add(Device.build(common(), spec))
    assert problem(owner, component).attributes["flags"] == flags


async def test_a_module_without_events_is_fine_while_the_inverter_says_that_all_are(
    owner,
):
    modules = samples.mppt(samples.module(1, 5, 5, DCEvt=None, DCSt=None))
    await owner.add(device := Device.build(common(), samples.ac(), modules))
    assert problem(owner, "inverter_mppt_1").state == "off"
    device.set(160, Evt=GROUND_FAULT)
    await owner.fast_poll()
    assert problem(owner, "inverter_mppt_1").state in ("unknown", "unavailable")
    assert problem(owner, "inverter").state == "on"


def shine(device, *currents):
    for index, current in enumerate(currents):
        device.set(404, index, InDCA=current)


def weak(owner):
    states = {
        key: owner.value(key, "binary_sensor")
        for key in owner.channels(domain="binary_sensor")
    }
    return [
        int(k.split("_")[2])
        for k, state in states.items()
        if "Under" in k and state == "on"
    ]


async def test_a_string_that_stays_weak_is_reported_until_it_recovers(owner):
    await owner.add(device := samples.combiner(5))
    shine(device, 8, 8.2, 4, 7.8, 8)
    await owner.wait(1500, step=300)
    assert owner.value("combiner_string_3_RelativeCurrent") == 50
    assert owner.value("combiner_string_2_RelativeCurrent") == 104
    assert weak(owner) == []
    await owner.wait(900, step=300)
    assert weak(owner) == [3]
    shine(device, 0, 0, 0, 0, 0)
    await owner.wait(8 * 3600, step=3600)
    await owner.restart()
    assert weak(owner) == [3]
    assert owner.value("combiner_string_3_RelativeCurrent") == "unknown"
    shine(device, 8, 8, 8, 8, 8)
    await owner.wait(1200, step=300)
    assert weak(owner) == []


async def test_the_threshold_is_an_option(owner):
    await owner.add(device := samples.combiner(4), options={"string_threshold": 95})
    shine(device, 8, 7.2, 8, 8)
    await owner.wait(2400, step=600)
    assert weak(owner) == [2]


async def test_dawn_clouds_and_unwired_inputs_raise_nothing(owner):
    shine(device := samples.combiner(8), 8, 8, 8, 8, 0, 0.02, 0, 0)
    await owner.add(device)
    assert "combiner_string_6_RelativeCurrent" not in owner.channels()
    shine(device, 0.3, 1.8, 2, 2)
    await owner.wait(3600, step=300)
    rng = random.Random(3)
    for minute in range(0, 240, 4):
        light = rng.uniform(4, 9)
        shaded = minute // 12 % 4
        shine(device, *(light * (0.4 if index == shaded else 1) for index in range(4)))
        await owner.wait(240, step=240)
        assert weak(owner) == []


async def test_strings_are_unavailable_with_their_model(owner):
    await owner.add(device := samples.combiner(4))
    device.failing = {404: 4}
    await owner.fast_poll()
    assert owner.value("combiner_string_1_RelativeCurrent") == "unavailable"
    assert (
        owner.value("combiner_string_1_Underperforming", "binary_sensor")
        == "unavailable"
    )


async def test_single_samples_neither_wire_an_input_nor_raise_the_bar(owner):
    shine(device := samples.combiner(5), 8, 8, 8, 8, 0)
    await owner.add(device)
    shine(device, 80, 80, 80, 80, 0.6)
    await owner.fast_poll()
    shine(device, 8, 8, 8, 0, 0)
    await owner.wait(2400, step=600)
    assert weak(owner) == [4]
    shine(device, 8, 8, 8, 0, 7)
    await owner.wait(1200, step=600)
    assert owner.value("combiner_string_5_RelativeCurrent") == 88


async def test_a_hybrids_battery_has_the_alarms_of_its_two_modules(owner):
    (device := samples.hybrid()).set(160, 2, DCEvt=None)
    await owner.add(device)
    assert problem(owner, "battery").state == "off"
    device.set(160, 3, DCEvt=OVER_TEMP)
    await owner.fast_poll()
    assert problem(owner, "battery").attributes["flags"] == ["over_temperature"]
