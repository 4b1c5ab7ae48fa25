"""The readings that an owner compares with the maker's app."""

import pytest

from tests.simulator import Device, common, model, samples


async def readings(owner, device):
    form = await owner.try_address(await owner.serve(device))
    return form["description_placeholders"]["summary"].split("\n\n")[3].splitlines()


async def test_a_hybrid_shows_its_sun_and_that_it_charges(owner):
    assert await readings(owner, samples.hybrid("Fronius")) == [
        "- PV power: 5400 W",
        "- Power: 4200 W",
        "- Energy: 12345.678 kWh",
        "- Battery, Charge level: 64.5 %",
        "- Battery, Power: 1070 W, charging",
        "- Battery, Energy charged: 2100 kWh",
    ]


async def test_a_battery_says_that_it_discharges(owner):
    battery = Device.build(common(), model(802, W=800, W_SF=0, SoC=50, SoC_SF=0))
    assert "- Power: 800 W, discharging" in await readings(owner, battery)


@pytest.mark.parametrize(
    ("make", "watts", "shown"),
    [
        ("Acme", -2948, "2948 W to the grid"),
        ("Acme", 310, "310 W from the grid"),
        ("Acme", 0, "0 W"),
        ("WattNode", 310, "310 W to the grid"),
    ],
)
async def test_a_meter_says_which_way_the_power_flows(owner, make, watts, shown):
    lines = await readings(owner, samples.meter(make, W=watts))
    assert lines[0] == f"- Power: {shown}"


async def test_a_production_meter_says_nothing_of_the_grid(owner):
    meter = model(1, Mn="WattNode", Md="Meter", SN="M1", Opt="Production")
    inverter = common("SolarEdge", "SE5K"), samples.ac()
    lines = await readings(owner, Device.build(*inverter, meter, samples.grid(W=900)))
    assert any(line.endswith("Power: -900 W") for line in lines), lines
