"""The tracker's parts, each alone."""

from custom_components.sunspec_hub.sunspec.errors import NoAnswerError, WrongDeviceError
from custom_components.sunspec_hub.sunspec.profile.types import Identity
from custom_components.sunspec_hub.sunspec.tracking.backoff import Backoff, Contact
from custom_components.sunspec_hub.sunspec.tracking.mismatch import (
    Mismatch,
    MismatchLog,
)
from custom_components.sunspec_hub.sunspec.tracking.rediscovery import (
    Rediscovery,
    Watchdog,
)

OTHER_SERIAL = Mismatch(identities=frozenset({Identity(serial="B")}))
MOVED = Mismatch(moved=frozenset({40070}))


def test_a_silent_unit_rests_longer_each_time_but_under_a_minute():
    backoff, rests = Backoff(), []
    for _ in range(7):
        backoff.failed(now=0)
        rests.append(sum(backoff.contact(t) is Contact.RESTING for t in range(100)))
    assert rests == [0, 2, 6, 14, 30, 40, 40]
    backoff.succeeded()
    assert backoff.contact(0) is Contact.ANSWERING


def test_a_fruitless_discovery_is_repeated_ever_later_until_all_is_well():
    rediscovery = Rediscovery()

    def next_wait():
        rediscovery.begin(now=0)
        return next(t for t in range(9999) if rediscovery.is_due(t))

    assert [next_wait() for _ in range(7)] == [60, 120, 240, 480, 960, 1800, 1800]
    rediscovery.finish()
    assert not rediscovery.is_due(9999)
    rediscovery.relax()
    assert next_wait() == 60


def test_one_odd_serial_gets_a_second_look_and_the_next_a_discovery():
    log = MismatchLog()
    assert [log.needs_second_look(OTHER_SERIAL) for _ in range(2)] == [True, False]
    assert [log.is_new(OTHER_SERIAL) for _ in range(2)] == [True, False]
    assert isinstance(log.settle(OTHER_SERIAL, thorough=False), NoAnswerError)


def test_a_moved_model_forbids_readings_only_on_a_wrong_device():
    log = MismatchLog()
    assert log.settle(MOVED, thorough=True) is None
    log.wrong_device = error = WrongDeviceError("other_device")
    assert log.settle(MOVED, thorough=True) is error
    assert log.settle(Mismatch(), thorough=True) is None
    assert log.is_new(MOVED)


def test_hung_counters_cost_a_connection_only_every_six_hours():
    watchdog = Watchdog()
    hours = range(100, 114)
    tried = [
        h for h in hours if watchdog.should_reconnect(h * 3600, counters_hang=True)
    ]
    assert tried == [100, 107]
