from datetime import date

import numpy as np
import psycopg2
import pytest

from bessbid.market.days import DAY, at
from bessbid.market.history import LIVE, View
from bessbid.market.observations import Observations
from bessbid.store.fetches import log_fetch
from bessbid.store.observations import Changes, current_values, load_history
from tests.support.market import hourly, made_up, put
from tests.support.sql import column, count, rows

D = date(2025, 6, 12)


def seen(db, series, cutoff, information=LIVE, day=D):
    with db:
        return load_history(db, "DE-LU", day - 3 * DAY, day).inputs(View(day, cutoff, information), 3).series[series]


def test_a_changed_value_is_a_revision_and_the_same_value_is_nothing(empty_db):
    first, second = (hourly("ES", "price", D, [1, value]) for value in (2, 3))
    assert put(empty_db, [first, first, second, first]) == [
        Changes(2),
        Changes(0, 0, 2),
        Changes(0, 1, 1),
        Changes(0, 1, 1),
    ]
    assert column(empty_db, "SELECT value FROM observations ORDER BY batch_id, start_at") == [1, 2, 3, 2]
    assert column(empty_db, "SELECT value FROM latest_observations ORDER BY start_at") == [1, 2]
    assert count(empty_db, "batches") == 3


@pytest.mark.parametrize(
    "statement", ["UPDATE observations SET value = 0", "DELETE FROM observations", "UPDATE bids SET side = 'buy'"]
)
def test_the_database_itself_refuses_to_overwrite(empty_db, statement):
    with pytest.raises(psycopg2.Error, match="never changed"):
        rows(empty_db, statement)


def test_a_fetched_revision_is_invisible_before_it_arrived(empty_db):
    put(empty_db, [hourly("DE-LU", "load_forecast", D, [1] * 24)], "entsoe", at(D - DAY, 9))
    put(empty_db, [hourly("DE-LU", "load_forecast", D, [2] * 12)], "entsoe", at(D - DAY, 15))
    put(empty_db, [hourly("DE-LU", "load_forecast", D, [3] * 6)], "file", at(D - DAY, 17))
    views = [seen(empty_db, "load_forecast", at(D - DAY, hour))[-1, [0, 8, 20]] for hour in (8, 9, 15, 17)]
    np.testing.assert_array_equal(views, [[np.nan] * 3, [1, 1, 1], [2, 2, 1], [3, 2, 1]])


def test_history_keeps_the_schedule_even_when_a_file_corrects_it(empty_db):
    put(empty_db, [hourly("DE-LU", "load_forecast", D, [value] * 24) for value in (1, 2)])
    assert np.isnan(seen(empty_db, "load_forecast", at(D - DAY, 9, 59))[-1, 0])
    assert seen(empty_db, "load_forecast", at(D - DAY, 10))[-1, 0] == 2


@pytest.mark.parametrize(("error", "known_hour"), [(None, 14), ("HTTP 503", 10)])
def test_a_value_that_was_seen_to_be_late_is_known_from_its_arrival(empty_db, error, known_hour):
    with empty_db:
        log_fetch(empty_db, "DE-LU", "load_forecast", "entsoe", D, D, at(D - DAY, 11), error)
    put(empty_db, [hourly("DE-LU", "load_forecast", D, [1] * 24)], "entsoe", at(D - DAY, 14))
    assert set(column(empty_db, "SELECT known_at FROM observations")) == {at(D - DAY, known_hour)}


def test_the_information_sets(db):
    def known(information):
        names = ("price", "load_forecast", "solar_forecast", "early_auction_price")
        return [int((~np.isnan(seen(db, name, at(D - DAY, 11), information)[:, 0])).sum()) for name in names]

    assert (known("gate"), known("paper"), known("early-auction")) == ([3, 4, 3, 3], [3, 4, 4, 3], [3, 4, 3, 4])
    assert np.isnan(seen(db, "price", at(D + DAY))[-1]).all(), "no view holds the price that is to be forecast"


def test_fuel_is_the_last_settlement_on_or_before_two_days_earlier_until_it_is_stale(empty_db):
    friday, monday = date(2025, 6, 6), date(2025, 6, 9)
    gas = made_up("", "gas", friday, monday)
    put(empty_db, [gas])
    days = [friday + offset * DAY for offset in (4, 5, 15, 16)]
    found = [seen(empty_db, "gas", at(day - DAY, 11), day=day)[-1, 0] for day in days]
    np.testing.assert_array_equal(found, [gas.value[0], gas.value[1], gas.value[1], np.nan])


def test_quarter_hours_win_over_hours_whichever_came_last(empty_db):
    day = date(2025, 10, 2)
    quarters = Observations.of("ES", "price", [(int(at(day).timestamp()) + 900 * n, 15, n) for n in range(4)])
    put(empty_db, [quarters, hourly("ES", "price", day, [1.5, 7])])
    with empty_db:
        assert current_values(empty_db, "ES", "price").value.tolist() == [0, 1, 2, 3, 7]
