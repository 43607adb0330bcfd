from datetime import date

import numpy as np
import pytest

from bessbid.market.days import DAY, days_from
from bessbid.market.history import View
from bessbid.market.screening import FLAT, OUT_OF_RANGE, WRONG_UNIT, Finding, screen
from bessbid.store.observations import load_history, stored_days

DAY_ = date(2025, 6, 12)


@pytest.fixture
def inputs(db):
    with db:
        return load_history(db, "DE-LU", DAY_ - 420 * DAY, DAY_).inputs(View.simulated(DAY_, "paper"), 420)


@pytest.mark.parametrize(
    ("series", "damage", "problem"),
    [
        ("price", lambda day: day * 1000, OUT_OF_RANGE),
        ("price", lambda day: day / 1000, WRONG_UNIT),
        ("price", lambda day: day * 0 + 50, FLAT),
        ("load_forecast", lambda day: day / 4, WRONG_UNIT),
        ("load_forecast", lambda day: day * 1000, WRONG_UNIT),
        ("load_forecast", lambda day: day * (np.arange(24) != 9), OUT_OF_RANGE),
        ("wind_onshore_forecast", lambda day: day * 0, FLAT),
        ("wind_onshore_forecast", lambda day: -day, OUT_OF_RANGE),
        ("solar_forecast", lambda day: day / 1000, WRONG_UNIT),
        ("solar_forecast", lambda day: day * 1000, WRONG_UNIT),
        ("gas", lambda day: day / 10, WRONG_UNIT),
        ("coal", lambda day: day * 0, OUT_OF_RANGE),
    ],
)
def test_a_damaged_day_is_withheld(inputs, series, damage, problem):
    inputs.series[series][-2] = damage(inputs.series[series][-2])
    screened, findings = screen(inputs, DAY_)
    assert findings == [Finding(series, DAY_ - DAY, problem)]
    assert np.isnan(screened.series[series][-2]).all()
    assert not np.isnan(screened.series[series][-3]).any()


def test_a_spike_a_negative_price_and_a_dark_winter_pass(inputs):
    inputs.series["price"][-2, [13, 19]] = -500, 4000
    inputs.series["solar_forecast"][-60:] = 0
    assert screen(inputs, DAY_)[1] == []


@pytest.mark.parametrize("zone", ["DE-LU", "ES"])
def test_no_false_alarm_on_any_real_day(real_db, zone):
    with real_db:
        first, last = stored_days(real_db, zone, "price")
        history = load_history(real_db, zone, first - 420 * DAY, last)
    days = days_from(first + 330 * DAY, last)
    assert {each for day in days for each in screen(history.inputs(View.simulated(day, "paper"), 420), day)[1]} == set()
