"""Words for people: translated errors and phrases, and device text kept harmless."""

from collections.abc import Iterator
from contextlib import contextmanager
import re

from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers.translation import async_get_cached_translations

from ..const import DOMAIN
from ..sunspec import InvalidCommandError, SunSpecError
from .reader import Reader

type Audience = HomeAssistant | Reader
"""One user, or the whole home, which is addressed in the server's language."""

# What Markdown would take for markup, a link or an address.
_MARKUP = re.compile(r"[\\`*_\[\]<>&~|#@]|:(?=//)|(?<=www)\.", re.IGNORECASE)


def escaped(text: object) -> str:
    """Return text from a device or a file so that Markdown shows it as it is."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(str(text).split()))


@callback
def phrase(to: Audience, path: str, /, **placeholders: object) -> str:
    """Return a translation, such as `common.summary`."""
    if not isinstance(to, Reader):
        to = Reader(to, to.config.language)
    category = path.partition(".")[0]
    strings = async_get_cached_translations(to.hass, to.language, category, DOMAIN)
    return strings.get(f"component.{DOMAIN}.{path}", path).format_map(placeholders)


@callback
def cause_of(to: Audience, err: SunSpecError) -> str:
    """Return an error's message, to be quoted inside another."""
    return phrase(to, f"exceptions.{err.key}.message", **err.details)


@contextmanager
def translated_errors(
    kind: type[HomeAssistantError] = HomeAssistantError,
) -> Iterator[None]:
    """Turn the protocol's errors into Home Assistant's."""
    try:
        yield
    except SunSpecError as err:
        kind = ServiceValidationError if isinstance(err, InvalidCommandError) else kind
        raise kind(
            translation_domain=DOMAIN,
            translation_key=err.key,
            translation_placeholders=err.details,
        ) from err
