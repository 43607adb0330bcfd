import pytest

from tests.support.desk import AT_THE_EXCHANGE, NORD_POOL, Desk
from tests.support.market import LIVE_DAY


@pytest.fixture
def desk(live_db, services, set_clock, monkeypatch):
    """At 11:00, with a 10 MW / 20 MWh German battery `b` and a webhook."""
    monkeypatch.setenv("BESSBID_WEBHOOK_URL", services.url("broker"))
    desk = Desk(live_db, LIVE_DAY, set_clock)
    desk.configure(b={})
    return desk


@pytest.fixture
def member(live_db, exchange, set_clock):
    """The same battery at Nord Pool, with no webhook."""
    desk = Desk(live_db, LIVE_DAY, set_clock, NORD_POOL)
    desk.configure(b=AT_THE_EXCHANGE)
    return desk
