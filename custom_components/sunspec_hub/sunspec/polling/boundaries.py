"""Where a profile's points and models begin and end."""

from ..modbus.plan import Boundaries, Need, Span
from ..profile.types import Profile


def profile_boundaries(profile: Profile) -> Boundaries:
    """Return where a read of this profile may start and end."""
    headers = {block.address for block in profile.blocks}
    headers |= {block.address + 2 + block.length for block in profile.blocks}
    edges = {header + offset for header in headers for offset in range(3)}
    for channel in profile.channels:
        if channel.source:
            span, factor = Need.of(channel.source)
            edges.update(span, () if factor is None else (factor, factor + 1))
    # A wall of no width, since a run may begin where another ends.
    walls = [Span(edge, edge) for run in profile.runs for edge in run.span]
    edges.update(wall.start for wall in walls)
    return Boundaries(
        edges=sorted(edges),
        headers=headers,
        foreign=walls
        + [
            Span(block.address + 2, block.address + 2 + block.length)
            for block in profile.blocks
            if not block.known and block.length
        ],
    )


def tail_words(profile: Profile) -> dict[int, int]:
    """Return the two words that change when a model is added anywhere."""
    if profile.end_marker is None or not profile.blocks:
        return {}
    last = profile.blocks[-1]
    return {
        last.address: last.header[0],
        last.address + 2 + last.length: profile.end_marker,
    }
