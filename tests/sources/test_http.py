import gzip

import pytest

from bessbid.config import SourceSettings
from bessbid.errors import SourceError
from bessbid.sources import rate_limit
from bessbid.sources.http import MAX_REPLY_BYTES, Http


@pytest.fixture
def http(services):
    return Http("The service", services.url("any"), SourceSettings(timeout_seconds=0.2, attempts=4))


@pytest.mark.parametrize("fault", [429, 503, "hang", "reset", "broken off"])
def test_passing_faults_are_retried_with_growing_pauses_and_then_reported(http, services, fault):
    services.faults["any"] = fault
    with pytest.raises(SourceError) as caught:
        http.get(params={"token": "hunter2"})
    assert (len(services.requests), services.pauses) == (4, [0.5, 1, 2])
    assert "hunter2" not in str(caught.value)
    assert caught.value.__context__ is None


@pytest.mark.parametrize(("header", "pause"), [("7", 7), ("Tue, 01 Dec 2026 08:00:30 GMT", 30), ("soon", 0.5)])
def test_retry_after_is_heeded(http, services, header, pause):
    services.faults["any"] = lambda _: None if services.pauses else (429, "", {"Retry-After": header})
    assert (http.get().body, services.pauses) == (b"ok", [pause])


@pytest.mark.parametrize("fault", [404, (429, "", {"Retry-After": "600"})])
def test_what_will_not_pass_soon_is_not_retried(http, services, fault):
    services.faults["any"] = fault
    with pytest.raises(SourceError):
        http.get()
    assert len(services.requests) == 1


def test_a_reply_is_capped_after_decompression(services):
    services.faults["any"] = (200, gzip.compress(bytes(MAX_REPLY_BYTES + 1)), {"Content-Encoding": "gzip"})
    with pytest.raises(SourceError, match="larger than 32 MB"):
        Http("The service", services.url("any"), SourceSettings()).get()


def test_requests_past_the_limit_wait_for_the_minute_to_pass(monkeypatch):
    pauses = []
    monkeypatch.setattr(rate_limit, "sleep", pauses.append)
    monkeypatch.setattr(rate_limit, "time", lambda: 1000.0)
    for service in "aaaaab":
        rate_limit.wait_for_turn(service, per_minute=2)
    assert pauses == [0, 0, 60, 60, 120, 0]


def test_a_service_that_hangs_gets_one_attempt_from_then_on(http, services):
    services.faults["any"] = "hang"
    for total in (4, 5):
        with pytest.raises(SourceError, match="did not answer"):
            http.get()
        assert len(services.requests) == total
