"""Remember the levels that a counter has left, and tell when it is back on one."""

from .steps import (
    COARSEST_STEP,
    HOUR,
    Gap,
    Reading,
    Track,
    clean,
    decades,
    same_proportion,
)

# Enough to find the way back after many false levels in a row.
TRACKS_KEPT = 8
# A level that has lasted this long, and counted this much, is no passing fault.
SETTLED_AFTER = 7 * 24 * HOUR
SETTLED_ENERGY = 10 * COARSEST_STEP
# Later than this after a restart by design, passing the old figure is a new day's work.
RESTART_DOUBTED_FOR = HOUR


def keep(tracks: list[Track], left: Track) -> list[Track]:
    """Add a track; if there are too many, the one that counted least goes."""
    kept = [*tracks, left]
    if len(kept) > TRACKS_KEPT:
        later = range(1, len(kept) - 1)
        del kept[min(later, key=lambda i: kept[i].energy - kept[i - 1].energy)]
    return kept


def gain_at(tracks: list[Track], figure: float) -> float:
    """Return what a step is worth on a new level; never more than it says."""
    # The oldest decides: a later one may itself be a copy at too low a scale.
    for track in tracks:
        power = decades(figure, track.mark)
        if power or (track.mark and same_proportion(figure / track.mark, 1)):
            return min(1, track.gain / 10.0**power)
    return 1


def reaches(track: Track, gap: Gap | None, value: float, reading: Reading) -> bool:
    """Tell whether a counter can have risen from a track's mark to this figure."""
    moved = reading.distance(track.mark, value) * track.gain
    return reading.allows(moved, track.at) or (
        gap is not None and gap.explains(track, value, reading)
    )


def way_back(
    tracks: list[Track], here: Track, gap: Gap | None, value: float, reading: Reading
) -> Track | None:
    """Find an earlier track on which a reading is a smaller step than on this one."""
    jump = clean(reading.distance(here.mark, value))
    present = clean(jump * here.gain)
    plausible = reading.allows(present, here.at)
    for track in tracks:
        moved = reading.distance(track.mark, value) * track.gain
        step = clean(moved - (here.energy - track.energy))
        if (
            reaches(track, gap, value, reading)
            and (abs(step) < present if plausible else abs(step) <= abs(jump))
            and not _is_yesterday(track, reading)
            and _explains(track, here, value, step, reading)
        ):
            return track
    return None


def _is_yesterday(track: Track, reading: Reading) -> bool:
    return (
        reading.restarts
        and 0 < track.restarted_at < reading.at - RESTART_DOUBTED_FOR
        and track.mark <= reading.full_day
    )


def _explains(
    track: Track, here: Track, value: float, step: float, reading: Reading
) -> bool:
    """Tell whether the levels since a track can have counted this much too little."""
    if step < 0:
        return -step < reading.full_day
    settled = (
        reading.at - track.at > SETTLED_AFTER
        and here.energy - track.energy > SETTLED_ENERGY
    )
    # After years, almost any spike is within the rating, so it takes more than that.
    return (
        not settled
        or reading.allows(step, here.at)
        or same_proportion(here.mark / value, track.proportion)
        or decades(value, here.mark) > 0
    )
