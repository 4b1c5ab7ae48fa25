"""Turn a profile file, as people and their editors save it, into JSON data."""

from contextlib import suppress
import json
import re
from typing import Any

from ..errors import ProfileError
from .yaml_text import parse_yaml

# Three times the export of a 240-string combiner.
MAX_BYTES = 4_000_000
# The format itself goes four deep.
MAX_DEPTH = 8

# A brace before a bare key starts YAML.
_JSON_START = re.compile(r"\s*+(\[|\{(?!\s*+\w+:\s))")
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"?|\b0[xX][0-9a-fA-F]+|[\[\]{}]', re.DOTALL)


def decode_text(data: bytes) -> str:
    """Decode by byte-order mark or pattern; what is not UTF is Western Windows."""
    if len(data) > MAX_BYTES:
        raise ProfileError("profile_too_large", limit=MAX_BYTES)
    with suppress(UnicodeDecodeError):
        return data.decode(json.detect_encoding(data))
    with suppress(UnicodeDecodeError):
        text = data.decode("cp1252")
        # Other code pages come out as runs of accented letters and signs.
        if all(
            len(run) == 2 and run.isalpha()
            for run in re.findall(r"[^\0-\x7f]{2,}", text)
        ):
            return text
    raise ProfileError("profile_not_text")


def parse_text(text: str) -> Any:
    """Parse JSON or YAML."""
    # Joined files bring a second byte-order mark, and DOS editors an end mark.
    text = text.strip("\ufeff\x1a\0")
    if _JSON_START.match(text):
        return _parse_json(text)
    return parse_yaml(text, MAX_DEPTH)


def _parse_json(text: str) -> Any:
    """Parse JSON in which hexadecimal numbers may stand bare."""
    depth = 0

    def visit(match: re.Match[str]) -> str:
        nonlocal depth
        token = match[0]
        depth += (token in "[{") - (token in "]}")
        if depth > MAX_DEPTH:
            raise ProfileError("profile_too_deep", limit=MAX_DEPTH)
        return f'"{token}"' if token[0] == "0" else token

    text = _TOKEN.sub(visit, text)
    try:
        return json.loads(
            text, object_pairs_hook=_unique_keys, parse_int=_number, strict=False
        )
    except json.JSONDecodeError as err:
        raise ProfileError("profile_syntax", line=err.lineno, column=err.colno) from err


def _number(digits: str) -> int | float:
    """Leave a number of absurd length to be refused by whatever it is given for."""
    return int(digits) if len(digits) < 30 else float("inf")


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ProfileError("profile_repeated_key", key=key[:60])
        found[key] = value
    return found
