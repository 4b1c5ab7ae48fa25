"""Run Home Assistant with a web client that can look up no name.

Core's own resolver opens an mDNS socket on all interfaces, and core fetches the icon
of each integration that a page shows; without a network, those requests stall the page.
"""

import errno
import sys

from aiohttp.abc import AbstractResolver

# Core's modules import each other, and `bootstrap` has the order that works.
from homeassistant import bootstrap  # noqa: F401
from homeassistant.__main__ import main
from homeassistant.helpers import aiohttp_client


class NoResolver(AbstractResolver):
    async def resolve(self, host, port=0, family=0):
        raise OSError(errno.ENETUNREACH, "This Home Assistant stays offline")

    async def close(self):
        pass

    real_close = close


aiohttp_client._async_make_resolver = lambda _: NoResolver()  # noqa: SLF001
sys.exit(main())
