"""A real Home Assistant in a process of its own, set up and signed in."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager, suppress
import json
import os
from pathlib import Path
import re
import socket

import aiohttp

ROOT = Path(__file__).parents[2]
DOMAIN = "sunspec_hub"
USER = PASSWORD = "demo"
# A first start compiles all of Home Assistant, maybe on a busy machine (seconds).
PATIENCE = 180
_RESTART = 100
_COMPLAINT = re.compile(r"\S+ \S+ (WARNING|ERROR|CRITICAL) ")
# Not "sunspec" alone: the checkout's name is in every traceback of its environments.
_OURS = re.compile(
    rf"custom_components.{DOMAIN}|(?<!/){DOMAIN}|sunspec2|modbus|SunSpec|[Aa]cme"
)


class HomeError(Exception):
    """Home Assistant did not do what was asked."""


def free_port(wanted=0):
    """Return the wanted port, or any other if that is taken."""
    try:
        with socket.create_server(("127.0.0.1", wanted)) as probe:
            return probe.getsockname()[1]
    except OSError:
        if not wanted:
            raise
        return free_port()


async def eventually(what, look):
    """Return the first true result of an async function."""
    with suppress(TimeoutError):
        async with asyncio.timeout(PATIENCE):
            while not (found := await look()):  # noqa: ASYNC110
                await asyncio.sleep(0.2)
            return found
    raise HomeError(f"Waited in vain for {what}")


def link_checkout(folder):
    """Install the integration of this checkout into a configuration folder."""
    (folder / "custom_components").mkdir(parents=True)
    source = ROOT / "custom_components" / DOMAIN
    (folder / "custom_components" / DOMAIN).symlink_to(source)


def _configure(python, folder, port, extra):
    core = {"name": "Home", "country": "NL", "currency": "EUR", "time_zone": "UTC"}
    config = {"energy": {}, "history": {}, "logbook": {}} | extra
    config["homeassistant"] = core | extra.get("homeassistant", {})
    # The Marketplace would fetch its catalogue; it respects a disabled entry.
    marketplace = {"entry_id": "marketplace", "domain": "marketplace", "version": 1}
    marketplace |= {"title": "", "data": {}, "source": "system", "disabled_by": "user"}
    stores = {
        # In YAML this would be a trial, which reverts to all interfaces.
        "http": (1, {"server_host": ["127.0.0.1"], "server_port": port}),
        # These steps would add integrations that need the internet.
        "onboarding": (4, {"done": ["core_config", "analytics", "integration"]}),
    }
    if any(Path(python).parents[1].glob("lib/*/*/homeassistant/*/marketplace")):
        stores["core.config_entries"] = (1, {"entries": [marketplace]})
    (folder / ".storage").mkdir(parents=True)
    (folder / "configuration.yaml").write_text(json.dumps(config, indent=2))
    for key, (version, data) in stores.items():
        store = {"key": key, "version": version, "data": data}
        (folder / ".storage" / key).write_text(json.dumps(store))


class Home:
    """The process, and its REST and WebSocket interfaces."""

    def __init__(self, python, folder, port, site):
        self.url, self.log = f"http://127.0.0.1:{port}", folder / "output.log"
        self.tokens = None
        self._python, self._folder, self._site = python, folder, site
        self._process = self._session = None

    @classmethod
    @asynccontextmanager
    async def running(cls, python, folder, *, port=0, site=None, config=None):
        """Start in a configuration folder; `site` holds further installed packages."""
        port = free_port(port)
        _configure(python, folder, port, config or {})
        home = cls(python, folder, port, site)
        async with AsyncExitStack() as stack:
            await home._launch()
            stack.push_async_callback(home._stop)
            home._session = await stack.enter_async_context(
                aiohttp.ClientSession(home.url)
            )
            await eventually("Home Assistant to answer", home._answers)
            await home._sign_in()
            await eventually("Home Assistant to start", home._started)
            yield home

    async def _launch(self):
        # Nothing but `site` may lead to the checkout's `custom_components`.
        env = os.environ | {"PYTHONPATH": str(self._site or "")}
        # Many containers set this, and each start would compile all of core anew.
        env.pop("PYTHONDONTWRITEBYTECODE", None)
        with self.log.open("ab") as log:
            self._process = await asyncio.create_subprocess_exec(
                *(self._python, "-P", Path(__file__).with_name("offline.py")),
                *("--config", self._folder, "--skip-pip", "--log-no-color"),
                stdin=asyncio.subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self._folder,
                env=env,
            )

    async def _stop(self):
        with suppress(ProcessLookupError, TimeoutError):
            self._process.terminate()
            await asyncio.wait_for(self._process.wait(), 30)
        with suppress(ProcessLookupError):
            self._process.kill()
        await self._process.wait()

    async def serve(self):
        """Wait until Home Assistant stops, and restart it whenever it asks."""
        while await self._process.wait() == _RESTART:
            await self._launch()

    async def _answers(self):
        if self._process.returncode is not None:
            raise HomeError(f"Home Assistant stopped:\n{self.log.read_text()}")
        with suppress(aiohttp.ClientError):
            async with self._session.get("/api/onboarding") as response:
                return response.ok

    async def _started(self):
        return (await self.ask("get_config"))["state"] == "RUNNING"

    async def _sign_in(self):
        client = {"client_id": f"{self.url}/"}
        user = {"name": "Demo", "username": USER, "password": PASSWORD}
        made = await self.request(
            "/api/onboarding/users", user | client | {"language": "en"}
        )
        grant = {"grant_type": "authorization_code", "code": made["auth_code"]}
        async with self._session.post("/auth/token", data=grant | client) as response:
            self.tokens = await response.json()
        token = self.tokens["access_token"]
        self._session.headers["Authorization"] = f"Bearer {token}"

    async def download(self, path, data=None):
        """Get a path, or post data to it, and return the body."""
        method = "GET" if data is None else "POST"
        async with self._session.request(method, path, json=data) as response:
            if not response.ok:
                raise HomeError(f"{path}: {await response.text()}")
            return await response.read()

    async def request(self, path, data=None):
        return json.loads(await self.download(path, data))

    async def ask(self, command, /, **fields):
        """Return the result of a WebSocket command."""
        auth = {"type": "auth", "access_token": self.tokens["access_token"]}
        # A socket that is kept is closed after a minute in which nobody reads it.
        async with self._session.ws_connect("/api/websocket", max_msg_size=0) as link:
            await link.receive_json()
            for message in (auth, {"id": 1, "type": command, **fields}):
                await link.send_json(message)
                answer = await link.receive_json()
        if not answer["success"]:
            raise HomeError(f"{command}: {answer['error']}")
        return answer["result"]

    async def action(self, name, *, response=False, domain=DOMAIN, **data):
        call = {"domain": domain, "service": name, "service_data": data}
        result = await self.ask("call_service", **call, return_response=response)
        return result.get("response")

    async def add(self, server, unit_id=1, **advanced):
        """Add one unit through the config flow, and return its entry's id."""
        flows = "/api/config/config_entries/flow"
        step = await self.request(flows, {"handler": DOMAIN})
        path = f"{flows}/{step['flow_id']}"

        async def settled():
            step = await self.request(path)
            return step["type"] != "progress" and step

        await self.request(path, {"next_step_id": "network"})
        answers = {"host": server.host, "port": server.port, "unit_id": unit_id}
        step = await self.request(path, answers | {"advanced": advanced})
        while step["type"] != "create_entry":
            if step["type"] == "progress":
                step = await eventually("the config flow", settled)
            elif problem := step.get("errors") or step.get("reason"):
                raise HomeError(f"Unit {unit_id} was not added: {problem}")
            else:
                step = await self.request(path, {})
        return step["result"]["entry_id"]

    async def set_options(self, entry_id, **options):
        flows = "/api/config/config_entries/options/flow"
        step = await self.request(flows, {"handler": entry_id})
        await self.request(f"{flows}/{step['flow_id']}", options)

    async def entries(self):
        return await self.ask("config_entries/get", domain=DOMAIN)

    async def entities(self, entry_id, domain="sensor"):
        """Return an entry's registered entities by component and tag."""
        return {
            entity["unique_id"].partition("_")[2]: entity
            for entity in await self.ask("config/entity_registry/list")
            if entity["config_entry_id"] == entry_id
            and entity["entity_id"].startswith(f"{domain}.")
        }

    async def reading(self, entry_id, key, domain="sensor"):
        """Wait until an entity has a value, and return its state object."""

        async def look():
            entities = await self.entities(entry_id, domain)
            entity_id = entities.get(key, {}).get("entity_id")
            for state in await self.ask("get_states"):
                if state["entity_id"] == entity_id:
                    return state["state"] not in ("unknown", "unavailable") and state
            return None

        return await eventually(f"a value of {key}", look)

    def complaints(self):
        """Return the log's warnings and errors that involve this integration."""
        records = re.split(r"\n(?=\d{4}-\d\d-\d\d )", self.log.read_text())
        return [
            record
            for record in records
            if _COMPLAINT.match(record)
            and _OURS.search(record)
            and "We found a custom integration" not in record
        ]
