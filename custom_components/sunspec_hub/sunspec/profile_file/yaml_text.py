"""Read YAML, in which Home Assistant shows an exported profile, as JSON data."""

from collections.abc import Iterator
import re
from typing import Any

import yaml  # type: ignore[import-untyped]

from ..errors import ProfileError

# The parser in C is much faster, but not every build has it.
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULL = frozenset({"", "~", "null", "Null", "NULL"})
_WITH_COMMA = re.compile(r"-?[0-9]+,[0-9]+")
_START = (yaml.MappingStartEvent, yaml.SequenceStartEvent)


def parse_yaml(text: str, max_depth: int) -> Any:
    """Parse one document, and leave each scalar as text for its key to interpret.

    By YAML's own rules a state named `off` would be false, and address 0100 be 64.
    """
    events = yaml.parse(text, _LOADER)
    try:
        documents: list[Any] = []
        for event in events:
            if isinstance(event, yaml.DocumentStartEvent) and documents:
                raise _syntax_error(event.start_mark)
            if isinstance(event, yaml.NodeEvent):
                documents.append(_node(event, events, max_depth, 1))
    except yaml.YAMLError as err:
        raise _syntax_error(getattr(err, "problem_mark", None)) from err
    if not documents:
        raise _syntax_error(None)
    return documents[0]


def _node(event: Any, events: Iterator[Any], max_depth: int, depth: int) -> Any:
    if isinstance(event, yaml.AliasEvent):
        # A few lines of these can stand for more than any memory holds.
        raise ProfileError("profile_alias", line=event.start_mark.line + 1)
    if not isinstance(event, _START):
        return None if not event.style and event.value in _NULL else event.value
    if depth > max_depth:
        raise ProfileError("profile_too_deep", limit=max_depth)
    items = []
    while not isinstance(inner := next(events), yaml.CollectionEndEvent):
        items.append(_node(inner, events, max_depth, depth + 1))
    if isinstance(event, yaml.SequenceStartEvent):
        return items
    found: dict[str, Any] = {}
    for key, value in _pairs(items):
        if not isinstance(key, str):
            raise _syntax_error(event.start_mark)
        if key in found:
            raise ProfileError("profile_repeated_key", key=key[:60])
        found[key] = value
    return found


def _pairs(items: list[Any]) -> list[tuple[Any, Any]]:
    """Pair keys with values; in braces, YAML cuts `scale: 0,1` in two at the comma."""
    pairs: list[tuple[Any, Any]] = []
    for key, value in zip(items[::2], items[1::2], strict=True):
        figure = f"{pairs[-1][1]},{key}" if pairs and value is None else ""
        if _WITH_COMMA.fullmatch(figure):
            pairs[-1] = pairs[-1][0], figure
        else:
            pairs.append((key, value))
    return pairs


def _syntax_error(mark: Any) -> ProfileError:
    line, column = (mark.line, mark.column) if mark else (0, 0)
    return ProfileError("profile_syntax", line=line + 1, column=column + 1)
