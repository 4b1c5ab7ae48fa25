"""Print each change of verdict on the MPPT modules whose powers are in a CSV file."""

import argparse
from collections.abc import Iterator
import csv
from pathlib import Path
import signal
import sys

from custom_components.sunspec_hub.sunspec.readings.inputs.record import Record
from custom_components.sunspec_hub.sunspec.readings.inputs.siblings import Siblings

from .series import Reading, SeriesError, read_series


class Replay:
    """One inverter that is fed recorded powers."""

    def __init__(self) -> None:
        """Start with nothing learned."""
        self.weak: dict[str, bool] = {}
        self.record = Record()
        self._siblings = Siblings(self.record, self.weak)
        self._on: set[str] = set()

    def restarted(self) -> Replay:
        """Return a copy, as it would come back from storage."""
        copy = Replay()
        copy.weak.update(self.weak)
        copy.record = Record.from_dict(self.record.as_dict())
        copy._siblings = Siblings(copy.record, copy.weak)
        copy._on = set(self._on)
        return copy

    def feed(self, reading: Reading) -> list[tuple[str, bool]]:
        """Return the inputs whose verdict a reading changes, and whether to weak."""
        self._siblings.update(reading.levels, reading.seconds)
        before, self._on = self._on, {name for name, on in self.weak.items() if on}
        return [(name, name in self._on) for name in sorted(before ^ self._on)]


def changes(readings: list[Reading]) -> Iterator[tuple[str, str, str]]:
    """Yield the time, the input, and `on` or `off`."""
    replay = Replay()
    for reading in readings:
        for name, weak in replay.feed(reading):
            yield reading.time, name, "on" if weak else "off"


def main(arguments: list[str] | None = None) -> None:
    """Replay the file that the command line names."""
    parser = argparse.ArgumentParser(prog="script/replay-inputs", description=__doc__)
    parser.add_argument(
        "file",
        metavar="FILE",
        type=Path,
        help="CSV, plain or gzipped: time (ISO 8601 with offset), then watts by module",
    )
    path = parser.parse_args(arguments).file
    try:
        readings = read_series(path)
    except SeriesError as err:
        sys.exit(f"{path}: {err}")
    csv.writer(sys.stdout, lineterminator="\n").writerows(changes(readings))


if __name__ == "__main__":
    # Piped into `head`, end as quietly as any other command.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    main()
