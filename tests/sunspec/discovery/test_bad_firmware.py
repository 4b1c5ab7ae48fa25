"""Discovery and reading on devices that bend the standard. F-numbers name field faults."""

from threading import get_ident

import pytest

from custom_components.sunspec_hub.sunspec.discovery import walk as discovery
from custom_components.sunspec_hub.sunspec.models import definitions
from tests.simulator import Device, common, model, samples

pytestmark = pytest.mark.usefixtures("either_link", "short_timeout")


def plant(**chain):
    return Device.build(
        common(), samples.ac(), *samples.ratings(), samples.mppt(), **chain
    )


def assert_all_readings(owner):
    assert owner.value("inverter_ActivePower") == 4200
    assert owner.value("inverter_EnergyTotal") == 12345.678
    assert owner.value("inverter_mppt_2_DCPower") == 1930
    assert owner.issues() == {}


@pytest.mark.parametrize("base", [0, 50000])
@pytest.mark.parametrize("beyond", [2, None, 0], ids=["exception", "silence", "zeros"])
async def test_a_failure_at_one_base_does_not_end_the_search(owner, base, beyond):
    device = plant(base=base)
    device.beyond = device.beyond if beyond == 2 else beyond
    await owner.add(device)
    assert_all_readings(owner)


@pytest.mark.parametrize(
    ("end", "beyond"),
    [((0,), 2), ((0xFFFF,), 2), ((0xFFFF, 0xFFFF), 2), ((), 2), ((), None), ((), 0)],
    ids=[
        "id 0",
        "id alone",
        "twice",
        "exception",
        "silence",
        "zeros",
    ],
)
async def test_every_way_to_end_a_chain(owner, end, beyond):
    device = plant(end=end)
    device.beyond = device.beyond if beyond == 2 else beyond
    await owner.add(device)
    await owner.slow_poll(2)
    assert_all_readings(owner)


@pytest.mark.parametrize("length", [0xFFFF, 30000, 500])
async def test_a_length_past_the_map_keeps_what_came_before(owner, length):
    await owner.add(plant(end=(64999, length)))
    assert_all_readings(owner)


async def test_a_model_of_length_zero_is_passed(owner):
    await owner.add(
        Device.build(common(), model(714, length=0), samples.ac(), samples.mppt())
    )
    assert_all_readings(owner)


async def test_an_endless_chain_is_cut_at_the_limit(owner, monkeypatch):
    monkeypatch.setattr(discovery, "MAX_MODELS", 40)
    device = plant(end=())
    device.beyond = 21
    await owner.add(device)
    assert_all_readings(owner)
    assert len((await owner.action("read_points", response=True))["models"]) == 40


async def test_discovery_that_runs_out_of_time_keeps_what_it_found(owner, monkeypatch):
    monkeypatch.setattr(discovery, "TIME_LIMIT", 1)
    device = plant(end=())
    device.beyond = 21
    server = await owner.serve(device)
    server.latency = 0.01
    await owner.add(server)
    assert_all_readings(owner)


async def test_models_of_the_wrong_length_harm_no_other(owner):
    short_common = common(length=15)
    bank, curves = model(803, NStr=1, length=32), model(705, NCrv=3, NPt=4, length=23)
    await owner.add(
        Device.build(short_common, bank, curves, samples.ac(), samples.mppt())
    )
    assert_all_readings(owner)
    assert owner.entry.title == "SunSpec"


@pytest.mark.parametrize("serial", ["", "0", "?", "n.a."])
async def test_a_filler_serial_is_none(owner, serial):
    first = await owner.add(samples.meter(serial=serial or None, W=1))
    second = await owner.add(samples.meter(serial=serial or None, W=2))
    assert first.unique_id is second.unique_id is None
    assert [owner.value("meter_ActivePower", entry=e) for e in (first, second)] == [
        1,
        2,
    ]


async def test_broken_text_is_cleaned(owner):
    await owner.add(samples.inverter(make=b"Acme\xc2 \x01", product=b"\xffSun\0junk"))
    assert owner.entry.title == "Acme Sun"


async def test_reads_never_cut_a_point(owner):
    modules = [samples.module(n, 100 * n, 5000) for n in range(1, 13)]
    der = model(701, W=77, MnAlrmInfo="fine", TotWhInj=9000)
    device = Device.build(common(), model(11, MAC=2), der, samples.mppt(*modules))
    device.strict = True
    await owner.add(device)
    await owner.enable()
    await owner.slow_poll()
    assert owner.value("inverter_701.MnAlrmInfo") == "fine"
    assert owner.value("inverter_mppt_12_DCPower") == 1200
    assert owner.value("unit_FailedRequests") == 0


async def polls_cleanly(owner):
    """Return the requests of a fast poll, none of which may be refused."""
    failures = owner.entry.runtime_data.coordinator.unit.reader.client.failures
    before = failures.total()
    owner.requests()
    await owner.fast_poll()
    assert failures.total() == before
    return owner.requests()


async def test_a_smaller_maximum_is_learned_and_remembered(owner):
    device = plant()
    device.max_count, device.strict = 40, True
    await owner.add(device)
    await owner.restart()
    assert_all_readings(owner)
    # Two for the inverter's 42 registers. For the modules, one from the header to the
    # last voltage, one from the scale factor of power to the last power, and one for the rest.
    assert len(await polls_cleanly(owner)) == 5


async def test_a_device_that_reads_no_two_models_at_once(owner):
    device = Device.build(common(), samples.ac(), samples.mppt())
    device.joins_models = False
    await owner.add(device)
    assert_all_readings(owner)
    assert await polls_cleanly(owner) == [(40070, 42), (40122, 50)]


@pytest.mark.parametrize("when", ["discovery", "later"])
async def test_a_hole_costs_only_its_own_point(owner, when):
    device = plant()
    device.strict = True
    hole = {device.address(103, "Hz")}
    device.holes = hole if when == "discovery" else set()
    await owner.add(device)
    device.holes = hole
    await owner.slow_poll()
    assert_all_readings(owner)
    if when == "later":
        assert owner.value("inverter_Frequency") == "unavailable"
    device.holes = set()
    await owner.wait(60 if when == "later" else 3720, step=60)
    assert owner.value("inverter_Frequency") == 50.02


async def test_the_poll_after_a_hole_is_as_short_as_it_can_be(owner):
    device = plant()
    device.holes = {device.address(103, "VA")}
    await owner.add(device)
    assert len(await polls_cleanly(owner)) == 3


async def test_a_limit_that_is_gone_is_forgotten(owner):
    device = Device.build(common(), samples.ac(), samples.mppt())
    device.max_count, device.joins_models = 40, False
    await owner.add(device)
    device.max_count, device.joins_models = 125, True
    await owner.wait(3700, step=3700)
    assert await polls_cleanly(owner) == [(40070, 102)]


async def test_a_refusal_that_does_not_repeat_teaches_nothing(owner):
    await owner.add(device := plant())
    usual = await polls_cleanly(owner)
    limits = iter([1])
    device.before_read = lambda *_: setattr(device, "max_count", next(limits, 125))
    await owner.fast_poll()
    assert_all_readings(owner)
    assert await polls_cleanly(owner) == usual


async def test_a_vendor_block_that_goes_silent_is_never_read(owner):
    device = Device.build(
        common(), samples.ac(), model(64999, length=4), samples.mppt()
    )
    device.silent_at = {device.model(64999).address + 2}
    await owner.add(device)
    assert_all_readings(owner)
    assert len(await polls_cleanly(owner)) == 2


@pytest.mark.parametrize("how", ["exception 4", "exception 2", "silence"])
async def test_a_model_that_does_not_answer_raises_an_issue_that_clears(owner, how):
    device = plant()
    if how == "silence":
        device.silent_at = {device.model(160).address + 2}
    else:
        device.failing = {160: int(how[-1])}
    await owner.add(device)
    assert owner.value("inverter_ActivePower") == 4200
    assert owner.issues()["models_unanswered"]["models"] == "160"
    device.failing, device.silent_at = {}, set()
    await owner.slow_poll(2)
    assert_all_readings(owner)


async def test_a_device_that_shows_only_its_name_raises_an_issue(owner):
    await owner.add(device := Device.build(common(), end=()))
    assert list(owner.issues()) == ["no_models"]
    device.become(plant())
    await owner.slow_poll(2)
    assert_all_readings(owner)


@pytest.mark.parametrize("how", ["exception 4", "exception 2", "silence"])
@pytest.mark.parametrize("failing", [103, 160])
async def test_a_failing_model_takes_only_its_own_entities(owner, how, failing):
    await owner.add(device := Device.build(common(), samples.ac(), samples.mppt()))
    if how == "silence":
        device.silent_at = {device.model(failing).address + 2}
    else:
        device.failing = {failing: int(how[-1])}
    await owner.wait(20)
    powers = [
        owner.value("inverter_ActivePower"),
        owner.value("inverter_mppt_1_DCPower"),
    ]
    assert powers == (
        ["unavailable", 2400] if failing == 103 else [4200, "unavailable"]
    )
    assert owner.value("inverter_EnergyTotal") == 12345.678
    assert owner.issues() == {}
    device.failing, device.silent_at = {}, set()
    await owner.wait(60)
    assert_all_readings(owner)


async def test_a_scale_factor_is_read_with_its_value_every_time(owner):
    await owner.add(device := plant())
    device.set(103, W_SF=-1, W=612.3)
    await owner.fast_poll()
    assert owner.value("inverter_ActivePower") == 612.3


async def test_a_factor_that_moves_between_two_reads_gives_no_wrong_value(
    owner,
):
    modules = [samples.module(n, 600, 5000) for n in range(1, 13)]
    await owner.add(
        device := Device.build(common(), samples.ac(), samples.mppt(*modules))
    )
    last = device.address(160, "11:DCW")

    def rescale(address, count):
        if address <= last < address + count:
            factor = device.address(160, "DCW_SF")
            device.set(160, DCW_SF=0 if device.registers[factor] else -1)
            for index in range(12):
                device.set(160, index, DCW=600)

    device.before_read = rescale
    await owner.fast_poll()
    assert owner.value("inverter_mppt_12_DCPower") == "unknown"
    device.before_read = None
    await owner.fast_poll()
    assert owner.value("inverter_mppt_12_DCPower") == 600


@pytest.mark.parametrize("factor", [None, 11, -300])
async def test_a_bad_factor_means_no_value_for_this_poll_only(owner, factor):
    await owner.add(device := plant())
    device.set(103, Hz_SF=factor)
    await owner.fast_poll()
    assert owner.value("inverter_Frequency") == "unknown"
    device.set(103, Hz_SF=-2)
    await owner.fast_poll()
    assert owner.value("inverter_Frequency") == 50.02


async def test_no_file_is_read_in_the_event_loop(owner, monkeypatch):
    threads, real = [], definitions.files
    monkeypatch.setattr(definitions, "_LOADED", {})
    monkeypatch.setattr(
        definitions, "files", lambda p: threads.append(get_ident()) or real(p)
    )
    models = (samples.ac(), *samples.ratings(), samples.immediate_controls())
    device = Device.build(common(), *models, samples.mppt(), end=(64999, 0, 0xFFFF, 0))
    await owner.add(device, options={"allow_control": True})
    definitions._LOADED.clear()  # noqa: SLF001
    await owner.restart()
    await owner.action("read_points", response=True)
    await owner.action("rediscover")
    assert len(threads) == 2 * 7
    assert get_ident() not in threads
