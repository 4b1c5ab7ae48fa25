"""Ask an inverter for its vendor's registers: briefly, seldom, and never at a cost."""

import asyncio
from dataclasses import replace

from ..discovery.chain import Chain
from ..discovery.extensions import Probed, extensions_of, recognised
from ..errors import RefusedError, SunSpecError
from ..modbus.client import Client
from ..profile.types import Profile, Run

# A run that was silent is asked for again after this, doubling up to the limit:
# many inverters are silent for ever on a slot without a battery.
FIRST_WAIT = 60.0
LONGEST_WAIT = 6 * 3600.0
# A battery that is added, or wakes, or panels that the sun reaches, show within this.
ASK_AGAIN = 3600.0


class Probes:
    """When each run of vendor registers is next asked for."""

    def __init__(self, client: Client) -> None:
        """Start with every run due."""
        self._client = client
        self._now = asyncio.get_running_loop().time
        self._due_at: dict[int, float] = {}
        self._waits: dict[int, float] = {}
        self._without_extensions: Profile | None = None

    def pending(self, profile: Profile, chain: Chain | None) -> bool:
        """Tell whether a device that may have extensions was never asked for them."""
        if chain is None or chain.probed or self._due_at:
            return False
        # Every poll asks, and most makes have none.
        if profile is not self._without_extensions and not extensions_of(profile):
            self._without_extensions = profile
        return profile is not self._without_extensions

    async def ask(self, profile: Profile, chain: Chain, *, anew: bool = False) -> Chain:
        """Ask for the runs that are due, or `anew` for all; a failure changes nothing."""
        extensions, identity = extensions_of(profile), profile.identity

        def there(probed: Probed) -> list[str]:
            return [e.name for e, _ in recognised(extensions, identity, probed)]

        if anew:
            self._due_at.clear()
        probed, before = dict(chain.probed), there(chain.probed)
        for extension in extensions:
            if extension.after not in (None, *there(probed)):
                continue
            known = extension.name in before
            for run in extension.runs:
                if known and probed[run.address] and not anew:
                    continue
                if self._now() >= self._due_at.get(run.address, 0):
                    if (words := await self._read(run)) is None:
                        break
                    # Filler takes nothing away: what has been there may only be asleep.
                    newer = probed | {run.address: words}
                    if not words or set(there(probed)) <= set(there(newer)):
                        probed = newer
                elif run.address not in probed:
                    break
        return replace(chain, probed=probed)

    async def _read(self, run: Run) -> tuple[int, ...] | None:
        """Return a run's words, none if it does not exist, or None if that is not known."""
        words = await self._words(run)
        wait = ASK_AGAIN
        if words is None:
            wait = self._waits.get(run.address, FIRST_WAIT)
            self._waits[run.address] = min(2 * wait, LONGEST_WAIT)
        self._due_at[run.address] = self._now() + wait
        return words

    async def _words(self, run: Run) -> tuple[int, ...] | None:
        try:
            return tuple(await self._client.ask(run.span))
        except RefusedError as err:
            # Some answer "illegal function" for a block that they lack.
            return () if err.about_addresses or err.code == 1 else None
        except SunSpecError:
            return None
