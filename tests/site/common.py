"""A home with a site, and what its sensors show."""

from tests.simulator import samples

POWERS = ("Solar", "Grid", "House", "Surplus")


async def add_site(owner, **answers):
    return await owner.finish(
        await owner.submit(await owner.start_flow("site"), answers)
    )


async def add_home(owner):
    """Add an inverter at 4200 W, a meter that exports 1500 W, and the site."""
    inverter, meter = samples.inverter(), samples.meter()
    entries = [await owner.add(inverter), await owner.add(meter)]
    await add_site(owner)
    return inverter, meter, entries


def powers(owner, site=None):
    return [owner.value(f"site_{name}Power", entry=site) for name in POWERS]
