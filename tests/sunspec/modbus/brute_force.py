"""The fewest reads that the rules allow, by trying them all."""

from functools import cache
from itertools import count


def fewest_reads(needs, limit, walls=()):
    """Count reads; a need is `((start, end), factor)`, and no read spans a wall.

    A value and its factor share a read if they can. If they cannot, the factor is
    in two reads, so that one can be made before the value's and one after it.
    """

    def fits(start, end):
        return end - start <= limit and not any(start < wall < end for wall in walls)

    wanted = {}
    for (start, end), factor in needs:
        hull = (
            (start, end)
            if factor is None
            else (min(start, factor), max(end, factor + 1))
        )
        if fits(*hull):
            wanted.setdefault(hull, 1)
        else:
            wanted.setdefault((start, end), 1)
            wanted[factor, factor + 1] = 2
    spans = sorted(wanted)
    # A read loses nothing by starting where a span starts, and going as far as it may.
    windows = {
        frozenset(
            i
            for i, (low, high) in enumerate(spans)
            if start <= low and fits(start, high)
        )
        for start, _ in spans
    }
    windows = [w for w in windows if not any(w < other for other in windows)]

    @cache
    def enough(left, reads):
        first = next((i for i, times in enumerate(left) if times), None)
        return first is None or (
            reads > 0
            and any(
                enough(
                    tuple(max(t - (i in window), 0) for i, t in enumerate(left)),
                    reads - 1,
                )
                for window in windows
                if first in window
            )
        )

    return next(n for n in count() if enough(tuple(wanted[s] for s in spans), n))
