"""When what has failed is tried again."""

from custom_components.sunspec_hub.sunspec.polling.retries import (
    FailingModels,
    RefusalRetries,
    Retry,
)


def test_a_model_that_failed_alone_rests_and_a_mere_suspect_does_not():
    failing = FailingModels()
    failing.failed(40070, now=100)
    failing.suspect(40070)
    failing.suspect(40122)
    assert (failing.due(139), failing.due(140)) == ([40122], [40070, 40122])
    failing.recovered(40122)
    failing.retry_all()
    assert failing.due(101) == [40070]


def test_refusals_are_tried_often_where_there_was_a_value_and_all_once_an_hour():
    retries = RefusalRetries(now=0)
    taken = [retries.take(now) for now in (39, 40, 41, 3600, 3640)]
    assert taken == [Retry.NONE, Retry.ALIVE, Retry.NONE, Retry.ALL, Retry.ALIVE]
