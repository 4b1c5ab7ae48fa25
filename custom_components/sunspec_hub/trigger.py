"""Triggers for alarms and weak inputs, which cover a device's modules and strings."""

from typing import override

import voluptuous as vol

from homeassistant.const import CONF_OPTIONS, CONF_TARGET
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.target import (
    TargetSelection,
    async_extract_referenced_entity_ids,
)
from homeassistant.helpers.trigger import (
    Trigger,
    TriggerActionRunner,
    TriggerConfig,
    TriggerNotTriggeredReporter,
)
from homeassistant.helpers.typing import ConfigType

from .automations.notices import SIGNAL_NOTICE, Notice, Topic
from .const import DOMAIN

SCHEMA = vol.Schema(
    {vol.Required(CONF_TARGET): cv.TARGET_FIELDS, vol.Optional(CONF_OPTIONS): {}}
)


class NoticeTrigger(Trigger):
    """Fire for each notice of one topic that concerns the target."""

    @classmethod
    @override
    async def async_validate_config(
        cls, hass: HomeAssistant, config: ConfigType
    ) -> ConfigType:
        """Require a target: without one it would never fire, and never say so."""
        valid: ConfigType = SCHEMA(config)
        if not TargetSelection(valid[CONF_TARGET]).has_any_target:
            raise vol.Invalid("choose a device, area, floor or label", [CONF_TARGET])
        return valid

    def __init__(self, hass: HomeAssistant, config: TriggerConfig) -> None:
        """Take the topic from the trigger's name."""
        super().__init__(hass, config)
        self._topic = Topic(config.key.removeprefix(f"{DOMAIN}."))
        self._target = TargetSelection(config.target or {})

    @override
    async def async_attach_runner(
        self,
        run_action: TriggerActionRunner,
        did_not_trigger: TriggerNotTriggeredReporter | None = None,
    ) -> CALLBACK_TYPE:
        """Listen; the target is resolved each time, so that later strings are in it."""

        @callback
        def on_notice(notice: Notice) -> None:
            if notice.topic is not self._topic:
                return
            found = async_extract_referenced_entity_ids(self._hass, self._target)
            if notice.concerns(found.referenced | found.indirectly_referenced):
                run_action(notice.variables, notice.variables["message"])

        return async_dispatcher_connect(self._hass, SIGNAL_NOTICE, on_notice)


async def async_get_triggers(hass: HomeAssistant) -> dict[str, type[Trigger]]:
    """Return the triggers."""
    return {topic.value: NoticeTrigger for topic in Topic}
