import pytest

from tests.support.desk import Desk
from tests.support.market import LIVE_DAY


@pytest.fixture
def desk(live_db, services, set_clock):
    desk = Desk(live_db, LIVE_DAY, set_clock)
    desk.configure(b={})
    return desk
