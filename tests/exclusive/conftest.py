import pytest

from tests.support.desk import AT_THE_EXCHANGE, GROUPS, NORD_POOL, Desk
from tests.support.market import LIVE_DAY


@pytest.fixture
def desk(live_db, services, set_clock):
    desk = Desk(live_db, LIVE_DAY, set_clock)
    desk.configure(b=GROUPS)
    return desk


@pytest.fixture
def member(live_db, exchange, set_clock):
    desk = Desk(live_db, LIVE_DAY, set_clock, NORD_POOL)
    desk.configure(b=GROUPS | AT_THE_EXCHANGE)
    return desk
