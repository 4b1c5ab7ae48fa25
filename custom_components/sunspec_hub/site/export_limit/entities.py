"""The export limit's number and switch."""

from typing import Any, override

from homeassistant.components.number import (
    NumberDeviceClass,
    NumberEntity,
    NumberEntityDescription,
    NumberMode,
)
from homeassistant.components.switch import SwitchEntity, SwitchEntityDescription
from homeassistant.const import UnitOfPower

from ...messages.text import translated_errors
from ..entity import SiteEntity
from .limiter import HIGHEST_LIMIT

EXPORT_LIMIT = NumberEntityDescription(
    key="ExportLimit",
    translation_key="export_limit",
    device_class=NumberDeviceClass.POWER,
    native_unit_of_measurement=UnitOfPower.WATT,
    native_min_value=0,
    native_max_value=HIGHEST_LIMIT,
    native_step=1,
    mode=NumberMode.BOX,
)
EXPORT_LIMIT_ENABLED = SwitchEntityDescription(
    key="ExportLimitEnabled", translation_key="export_limit_enabled"
)


class ExportLimitNumber(SiteEntity, NumberEntity):
    """The most that may be exported; setting it puts it in force."""

    @property
    @override
    def native_value(self) -> float:
        """Return the limit, in force or not."""
        return self.coordinator.export_limit.setting.watts

    @override
    async def async_set_native_value(self, value: float) -> None:
        """Put this limit in force."""
        with translated_errors():
            await self.coordinator.export_limit.async_set(value)


class ExportLimitSwitch(SiteEntity, SwitchEntity):
    """Whether the export limit is in force."""

    @property
    @override
    def is_on(self) -> bool:
        """Return whether it is."""
        return self.coordinator.export_limit.setting.enabled

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        """Put the last limit in force again."""
        limiter = self.coordinator.export_limit
        with translated_errors():
            await limiter.async_set(limiter.setting.watts)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        """End the limit."""
        await self.coordinator.export_limit.async_clear()
