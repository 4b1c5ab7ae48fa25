"""Try a profile file on its device, so that one wrong channel spoils no other."""

from dataclasses import replace

from ..errors import NoAnswerError, ProfileError, RefusedError
from ..modbus.plan import Need, Span
from ..modbus.reader import Reader
from ..polling.poller import TIME_LIMIT, Poller, Sample
from ..profile.types import Channel, Profile

# A unit that ignores this many channels and answers none is not there at all.
MAX_IGNORED = 3
_ILLEGAL_FUNCTION = 1


async def try_profile(reader: Reader, profile: Profile) -> Sample:
    """Read every channel; what the device will not give ends up in the reader's holes."""
    # A channel in a model fails with that model alone; the others are read as one.
    loose = [c for c in profile.channels if c.source and c.block is None]
    sample = Sample(frozenset())
    try:
        sample = await _poll(reader, profile)
    except NoAnswerError, RefusedError:
        if not loose:
            raise
    if loose and not any(channel.key in sample.decoded for channel in loose):
        try:
            async with reader.client.time_limit(TIME_LIMIT):
                await _sort_out(reader, loose, answers=bool(sample.decoded))
        except TimeoutError:
            raise NoAnswerError from None
        sample = await _poll(reader, profile)
    if not sample.decoded:
        raise ProfileError("profile_no_answer")
    return sample


async def _poll(reader: Reader, profile: Profile) -> Sample:
    keys = frozenset(channel.key for channel in profile.channels)
    return await Poller(reader, profile, set(), {}).poll(keys, thorough=True)


async def _sort_out(reader: Reader, channels: list[Channel], *, answers: bool) -> None:
    """Read each value on its own; raise if the unit gives nothing at all."""
    client = reader.client
    given: set[int] = set()
    failed: dict[Span, NoAnswerError | RefusedError] = {}
    ignored = 0
    for span in _spans(channels, reader.limits.max_count):
        try:
            await client.read_once(span, client.brief_timeout)
        except RefusedError as err:
            failed[span] = err
        except NoAnswerError as err:
            failed[span] = err
            ignored += 1
            if ignored == MAX_IGNORED and not (answers or given):
                raise
        else:
            given.update(range(*span))
    if not (answers or given):
        for error in failed.values():
            if not _is_wrong_place(error):
                raise error
        raise ProfileError("profile_no_answer")
    # A wrong channel may overlap a right one, whose registers must stay readable.
    rests = ([a for a in range(*span) if a not in given] for span in failed)
    holes = {Span(rest[0], rest[-1] + 1) for rest in rests if rest}
    reader.limits = replace(reader.limits, holes=reader.limits.holes | holes)


def _is_wrong_place(error: NoAnswerError | RefusedError) -> bool:
    """Tell a profile's mistake from a device that is asleep or busy."""
    return isinstance(error, RefusedError) and (
        error.about_addresses or error.code == _ILLEGAL_FUNCTION
    )


def _spans(channels: list[Channel], max_count: int) -> list[Span]:
    spans = []
    for channel in channels:
        assert channel.source is not None
        span, factor = Need.of(channel.source)
        spans.append(Span(span.start, min(span.end, span.start + max_count)))
        if factor is not None:
            spans.append(Span(factor, factor + 1))
    return list(dict.fromkeys(spans))
