"""Profile files in the configuration folder."""

from pathlib import Path
import re

from homeassistant.components.file_upload import process_uploaded_file
from homeassistant.core import HomeAssistant

from ..const import CONF_BASE_ADDRESS, CONF_PROFILE_MODE, DOMAIN, MODE_FALLBACK
from ..link.connection import Settings
from ..sunspec import (
    MAX_BYTES,
    Document,
    MapSettings,
    ProfileError,
    decode_text,
    parse_profile,
)

_SUFFIXES = (".json", ".yaml", ".yml")
_PLAIN_NAME = re.compile(r"[^./\\\x00-\x1f][^/\\\x00-\x1f]{0,120}")


def map_settings_of(
    settings: Settings, text: str | None, document: Document | None
) -> MapSettings:
    """Return how an entry's device is to be read."""
    return MapSettings(
        base=settings.get(CONF_BASE_ADDRESS),
        text=text,
        document=document,
        fallback=settings.get(CONF_PROFILE_MODE) == MODE_FALLBACK,
    )


def list_profiles(hass: HomeAssistant) -> list[str]:
    """Return the names of the profile files; blocks."""
    return sorted(
        path.name
        for path in _folder(hass).glob("*")
        if path.suffix.lower() in _SUFFIXES
        and path.is_file()
        and _PLAIN_NAME.fullmatch(path.name)
    )


def load_profile(hass: HomeAssistant, name: str) -> tuple[str, Document]:
    """Return a profile file's text, and what it says; blocks."""
    text = decode_text(_read(_path(hass, name)))
    return text, parse_profile(text, name)


def keep_upload(hass: HomeAssistant, file_id: str) -> str:
    """Check an uploaded profile and save it, under a free name that it returns."""
    try:
        with process_uploaded_file(hass, file_id) as upload:
            data, stem = _read(upload), re.sub(r"[^\w -]", "_", upload.stem)[:80]
    except ValueError as err:
        raise ProfileError("profile_missing") from err
    try:
        parse_profile(decode_text(data), upload.name)
    except ProfileError as err:
        err.details["file"] = upload.name
        raise
    suffix = upload.suffix.lower() if upload.suffix.lower() in _SUFFIXES else ".json"
    path, number = _path(hass, stem + suffix), 1
    while path.exists() and _read(path) != data:
        number += 1
        path = _path(hass, f"{stem} {number}{suffix}")
    try:
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(data)
    except OSError as err:
        raise ProfileError("profile_unreadable") from err
    return path.name


def _folder(hass: HomeAssistant) -> Path:
    return Path(hass.config.path(DOMAIN))


def _path(hass: HomeAssistant, name: str) -> Path:
    folder = _folder(hass).resolve()
    if not _PLAIN_NAME.fullmatch(name) or (folder / name).resolve().parent != folder:
        raise ProfileError("profile_bad_name")
    return folder / name


def _read(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise ProfileError("profile_missing")
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as err:
        raise ProfileError("profile_unreadable") from err
