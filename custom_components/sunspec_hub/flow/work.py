"""Slow work behind a progress bar, and the errors that it ends in."""

import asyncio
from collections.abc import Coroutine
from datetime import datetime
from typing import Any

import voluptuous as vol

from homeassistant.config_entries import ConfigFlow, ConfigFlowResult
from homeassistant.core import HassJob, callback
from homeassistant.data_entry_flow import AbortFlow, FlowResultType
from homeassistant.helpers.event import async_call_later

from ..const import LOGGER
from ..link.connection import Settings
from ..sunspec import SunSpecError

# One a second, for as long as a slow browser takes to draw the dialog.
REMINDERS = 10

type Work = Coroutine[Any, Any, str]
"""It returns the step that comes next."""


class WorkingFlow(ConfigFlow):
    """A flow that talks to a device between its forms."""

    def __init__(self) -> None:
        """Start with nothing to do."""
        self._settings: Settings = {}
        self._form = "network"
        """The step to return to with an error."""
        self._error: SunSpecError | None = None
        self._task: asyncio.Task[str] | None = None
        self._action = "connect"
        self._abort_reason = "already_configured"

    @callback
    def _start(self, action: str, work: Work) -> ConfigFlowResult:
        """Show progress while some work runs. Closing the dialog cancels it."""
        self._action = action
        self._task = self.hass.async_create_task(work, eager_start=False)
        return self.async_show_progress(
            step_id="work", progress_action=action, progress_task=self._task
        )

    async def async_step_work(self, user_input: Any = None) -> ConfigFlowResult:
        """Go on when the work is done."""
        assert self._task is not None
        if not self._task.done():
            return self.async_show_progress(
                step_id="work", progress_action=self._action, progress_task=self._task
            )
        next_step = self._form
        try:
            next_step = self._task.result()
        except AbortFlow as err:
            self._abort_reason, next_step = err.reason, "stop"
        except SunSpecError as err:
            self._error = err
        except Exception:  # noqa: BLE001
            LOGGER.exception("Unexpected error in the flow")
            self._error = SunSpecError("unknown")
        self._remind(REMINDERS)
        return self.async_show_progress_done(next_step_id=next_step)

    @callback
    def _remind(self, times: int) -> None:
        """Say again that the work is done: the 2026.10 dialog misses an early end."""

        @callback
        def remind(_: datetime) -> None:
            waiting = self.cur_step and self.cur_step["type"]
            if waiting is FlowResultType.SHOW_PROGRESS_DONE:
                self.async_notify_flow_changed()
                if times > 1:
                    self._remind(times - 1)

        async_call_later(self.hass, 1, HassJob(remind, cancel_on_shutdown=True))

    async def async_step_stop(self, user_input: Any = None) -> ConfigFlowResult:
        """End the flow for the reason that the work gave."""
        return self.async_abort(reason=self._abort_reason)

    @callback
    def _show(
        self, step_id: str, schema: vol.Schema | None = None, /, **placeholders: str
    ) -> ConfigFlowResult:
        """Show a form, with the error of the last try if it had one."""
        error, self._error = self._error, None
        errors = {"base": error.key} if error else {}
        if error:
            placeholders |= error.details
        return self.async_show_form(
            step_id=step_id,
            data_schema=schema,
            errors=errors,
            description_placeholders=placeholders,
        )
