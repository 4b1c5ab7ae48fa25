"""Read a CSV file of times and levels."""

import codecs
from collections.abc import Iterator
import csv
from datetime import datetime
import gzip
import io
import math
from pathlib import Path
import re
from typing import NamedTuple
import zlib

# More than any combiner has; a wider file has its rows and columns swapped.
MAX_INPUTS = 256
# Thirty years of a dozen inputs at five-minute steps.
MAX_BYTES = 256 * 2**20
_NO_READING = frozenset({"", "nan", "na", "n/a", "null", "unknown", "unavailable"})
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
# A spreadsheet that writes decimal commas, and so no comma between cells, writes 1005 so.
_THOUSANDS = re.compile(r"(?<![\d.:])[1-9]\d{0,2}\.\d{3}(?![\d.])")
_POINTED = re.compile(r"(?<![\d.:])\d+\.\d+")
# No input gives a gigawatt.
_MAX_LEVEL = 1e9


class SeriesError(Exception):
    """A file cannot be read as a series."""


class Reading(NamedTuple):
    """One row of a series."""

    time: str
    """As the file has it."""
    seconds: float
    levels: dict[str, float]
    """Only the inputs that have a reading."""


def read_series(path: Path) -> list[Reading]:
    """Return the rows of a plain or gzipped file, oldest first."""
    text = _text(path)
    header = re.search(r'^ *"?time"? *([,;\t])', text, re.IGNORECASE | re.MULTILINE)
    if header is None:
        raise SeriesError("no header that starts with time, such as time,east,west")
    above = text.count("\n", 0, header.start())
    table = csv.reader(
        io.StringIO(text[header.start() :]), delimiter=header[1], skipinitialspace=True
    )
    try:
        readings = list(_readings(table, decimal_comma=header[1] == ";"))
    except (ValueError, csv.Error) as err:
        raise SeriesError(f"line {above + table.line_num}: {err}") from err
    if not readings:
        raise SeriesError("no rows below the header")
    if header[1] != ",":
        _check_points(text, text.index("\n", header.start()))
    return sorted(readings, key=lambda reading: reading.seconds)


def _check_points(text: str, start: int) -> None:
    """Refuse a file in which every point could as well separate thousands."""
    numbers = (match[0] for match in _POINTED.finditer(text, start))
    if (first := _THOUSANDS.search(text, start)) and all(
        map(_THOUSANDS.fullmatch, numbers)
    ):
        line = text.count("\n", 0, first.start()) + 1
        raise SeriesError(
            f"line {line}: the point in {first[0]!r} may separate thousands; "
            "save it without such points, or with commas between the cells"
        )


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            zipped = file.peek(2).startswith(b"\x1f\x8b")
            data = (gzip.GzipFile(fileobj=file) if zipped else file).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as err:
        raise SeriesError(getattr(err, "strerror", None) or str(err)) from err
    if len(data) > MAX_BYTES:
        raise SeriesError(f"larger than {MAX_BYTES >> 20} MB")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as err:
        raise SeriesError("not UTF-8 text; save it as CSV UTF-8") from err
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _readings(table: Iterator[list[str]], *, decimal_comma: bool) -> Iterator[Reading]:
    names = [name.strip() for name in next(table)[1:]]
    while names and not names[-1]:
        names.pop()
    if not 2 <= len(names) <= MAX_INPUTS:
        raise ValueError(f"needs 2 to {MAX_INPUTS} inputs, and has {len(names)}")
    if "" in names or len(set(names)) < len(names):
        raise ValueError("each input needs a name of its own")
    for row in table:
        if not any(cells := [cell.strip() for cell in row]):
            continue
        if len(cells) <= len(names) or any(cells[len(names) + 1 :]):
            raise ValueError(f"{len(cells) - 1} values for {len(names)} inputs")
        levels = {
            name: _level(cell, decimal_comma=decimal_comma)
            for name, cell in zip(names, cells[1:], strict=False)
            if cell.lower() not in _NO_READING
        }
        yield Reading(cells[0], _seconds(cells[0]), levels)


def _seconds(text: str) -> float:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        time = None
    if time is None or time.tzinfo is None or time.year <= 1970:
        raise ValueError(
            f"{text[:40]!r} is not a time with its offset, "
            "such as 2024-06-01T12:00:00+02:00"
        )
    return time.timestamp()


def _level(text: str, *, decimal_comma: bool) -> float:
    number = text.replace(",", ".") if decimal_comma else text
    if not _NUMBER.fullmatch(number) or math.fabs(level := float(number)) > _MAX_LEVEL:
        raise ValueError(f"{text[:40]!r} is not a power in watts, such as 1234.5")
    return level
