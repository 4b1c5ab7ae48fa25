"""A problem says what it is."""

from homeassistant.helpers import device_registry as dr

from ..simulator import samples

# Bits of a combiner's events, and of an inverter's.
FUSE, ARC = 1 << 8, 1 << 18
GROUND_FAULT = 1 << 0


async def test_a_combiner_and_its_string_say_what_is_wrong(owner):
    await owner.add(device := samples.combiner(8))
    assert owner.value("combiner_ProblemDetails") == "none"
    device.set(404, 1, InEvt=FUSE)
    await owner.fast_poll()
    assert owner.value("combiner_ProblemDetails") == "Blown fuse: String 2"
    assert owner.value("combiner_string_2_ProblemDetails") == "Blown fuse"
    assert owner.value("combiner_string_3_ProblemDetails") == "none"

    string = owner.device("combiner_string_2_DCCurrent")
    dr.async_get(owner.hass).async_update_child_device(string.id, name_by_user="{Barn}")
    device.set(404, Evt=FUSE | ARC)
    await owner.fast_poll()
    state = owner.state("combiner_ProblemDetails")
    assert state.state == "Arc detected; Blown fuse: {Barn}"
    assert state.attributes["problems"] == {
        "arc_detected": [],
        "blown_fuse": ["{Barn}"],
    }

    device.set(404, Evt=0)
    for block in range(8):
        device.set(404, block, InEvt=FUSE)
    await owner.fast_poll()
    assert owner.value("combiner_ProblemDetails") == (
        "Blown fuse: String 1, {Barn}, String 3, String 4, String 5 and 3 more"
    )


async def test_a_weak_string_is_a_problem_of_its_combiner(owner):
    await owner.add(device := samples.combiner(4))
    device.set(404, 2, InDCA=3)
    await owner.wait(3000, step=300)
    assert owner.value("combiner_ProblemDetails") == "Underperformance: String 3"
    assert owner.value("combiner_Problem", "binary_sensor") == "off"


async def test_too_many_problems_are_cut_and_silence_is_no_all_clear(owner):
    await owner.add(device := samples.inverter(Evt1=GROUND_FAULT))
    assert owner.value("inverter_ProblemDetails") == "Ground fault"
    device.set(103, Evt1=2**17 - 1)
    await owner.fast_poll()
    state = owner.state("inverter_ProblemDetails")
    assert (len(state.state), state.state[-1]) == (255, "…")
    assert len(state.attributes["problems"]) == 17
    await owner.server.stop()
    await owner.wait(30)
    assert owner.value("inverter_ProblemDetails") == "unavailable"


async def test_a_string_that_is_added_later_is_covered(owner):
    await owner.add(device := samples.combiner(4))
    device.become(samples.combiner(5))
    await owner.action("rediscover")
    device.set(404, 4, InEvt=FUSE)
    await owner.slow_poll()
    assert owner.value("combiner_ProblemDetails") == "Blown fuse: String 5"
