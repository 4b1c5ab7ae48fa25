"""What the tests of the makes share."""


async def add(owner, plant):
    """Add a simulated hybrid through the flow."""
    await owner.add(await owner.serve(plant.units), plant.unit_id)
    return plant


async def live(owner, plant, seconds, step=60):
    """Let the present flows go on, with a poll at each step."""
    for _ in range(round(seconds / step)):
        plant.run(step)
        owner.jump(step)
        await owner.settle()


def shown(owner, expected):
    """Return the states of the entities that are expected."""
    return {key: owner.value(key) for key in expected}


def component(owner, name):
    return owner.entry.runtime_data.coordinator.unit.components[name]
