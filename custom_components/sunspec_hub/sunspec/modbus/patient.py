"""Meet a unit whose speed is not known yet."""

from dataclasses import replace
from typing import override

from ..errors import GatewayError, NoAnswerError, RefusedError
from .client import Client, timeout_for
from .plan import Span

# An APsystems ECU can take a minute over an answer.
FIRST_ANSWER = 70.0


class PatientClient(Client):
    """Wait long for the first answer, and take the timeout from the answers.

    The long wait comes first: a device works off abandoned requests one by one,
    so each hasty try would put off its first answer by as much again.
    """

    _acquainted = False

    @override
    async def probe(self, span: Span, timeout: float | None = None) -> list[int]:
        """Read, and learn from the time that it takes."""
        try:
            if self._acquainted or timeout:
                return await super().probe(span, timeout)
            return await self._first_probe(span)
        finally:
            self._learn()

    async def _first_probe(self, span: Span) -> list[int]:
        wait = FIRST_ANSWER
        if self.connected and not self.link.allows(wait):
            # Asking for a longer timeout may cut off the connection's other users.
            try:
                return await self._meet(span, self.timeout)
            except GatewayError:
                raise
            except NoAnswerError:
                wait *= 2
        return await self._meet(span, wait)

    async def _meet(self, span: Span, wait: float) -> list[int]:
        """Read; only a connection that failed leaves the long wait for the next try."""
        try:
            words = await super().probe(span, wait)
        except NoAnswerError, RefusedError:
            self._acquainted = True
            raise
        self._acquainted = True
        return words

    def _learn(self) -> None:
        if self._slowest and (timeout := timeout_for(self._slowest)) > self.timeout:
            self.timeout = timeout
            self.set_pace(replace(self.pace, answer_time=self._slowest))
