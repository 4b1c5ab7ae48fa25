"""Put the blueprints where Home Assistant looks for them, sparing the owner's edits."""

from hashlib import sha256
import json
from pathlib import Path

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.util.file import write_utf8_file

from ..const import DOMAIN, LOGGER

SOURCE = Path(__file__).parents[1] / "blueprints"
# The digest of each copy as it was delivered. It lies beside the copies, so that a
# backup cannot part them.
RECEIPT = ".delivered.json"
# The blueprints of version 1.0.0, which owners copied by hand.
_COPIED_BY_HAND = frozenset(
    {
        "e55ce8df928adfc220afe751497fb2dad722779791af4c3b3a1a70bda4ee996b",
        "77491f03d3982e8ddb3149e673901213785b3cc1d0a325f16f539c891c7a4e3a",
        "339eecc083740d6a33a0fd8e82bb13c02321e9583fdf739046998c75f7c47153",
        "a9e66c926569ca92eff030ffafbdf9e781b8e4c5ee931814c37daeffdd5012aa",
    }
)


async def async_deliver_blueprints(hass: HomeAssistant) -> None:
    """Add the missing blueprints and renew the unedited; a failure stops nothing."""
    folder = Path(hass.config.path("blueprints", "automation", DOMAIN))
    try:
        await hass.async_add_executor_job(_deliver, folder)
    except (HomeAssistantError, OSError) as err:
        LOGGER.warning("Cannot put the blueprints in %s: %s", folder, err)


def _deliver(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    before = _read_receipt(folder / RECEIPT)
    receipt = dict(before)
    for source in sorted(SOURCE.glob("*.yaml")):
        copy, content = folder / source.name, source.read_bytes()
        if copy.is_symlink():
            continue
        found = _digest(copy.read_bytes()) if copy.exists() else None
        if found != _digest(content):
            if found not in (None, before.get(source.name), *_COPIED_BY_HAND):
                continue
            write_utf8_file(str(copy), content, mode="wb")
        receipt[source.name] = _digest(content)
    if receipt != before:
        write_utf8_file(str(folder / RECEIPT), json.dumps(receipt, indent=2))


def _read_receipt(path: Path) -> dict[str, str]:
    """Without a receipt, a copy that differs counts as edited."""
    try:
        return dict(json.loads(path.read_bytes()))
    except FileNotFoundError, TypeError, ValueError:
        return {}


def _digest(content: bytes) -> str:
    return sha256(content).hexdigest()
