"""The compiled fits against statsmodels, on the same splits."""

from datetime import date

import numpy as np
import pytest

from benchmarks.baselines import hourly_designs, ols_multiple_split, ols_predict
from bessbid.market.days import DAY
from bessbid.market.history import View
from bessbid.store.observations import load_history
from forecasting.arx import build_arx
from forecasting.historical import in_sample, rolling_predictions
from forecasting.inputs import HISTORY_DAYS
from forecasting.least_squares import LeastSquares
from forecasting.methods import AVERAGED_SAMPLES, AVERAGED_WINDOWS
from forecasting.multiple_split import draw_splits, multiple_split

pytestmark = pytest.mark.filterwarnings("ignore:.*rank")


def random_model(hours=24):
    random = np.random.default_rng(1)
    scale = np.array([40, 40, 40, 40, 20, 60, 5e3, 9e3, 10, 5, 0])[:, None]
    table = (3 + random.standard_normal((365, 11, hours))) * scale
    table[:, -1] = 0.4 * table[:, 0] + 0.003 * table[:, 6] + 15 * random.standard_normal((365, hours))
    return LeastSquares(table, np.arange(365) % 7)


def assert_equals_statsmodels(model, samples=AVERAGED_SAMPLES, splits=3):
    start = len(model.price) - min(samples)
    calibrations = start + draw_splits(model.weekday[start:-1], splits, np.random.default_rng(7))
    members = multiple_split(model, samples, splits, np.random.default_rng(7)).members
    np.testing.assert_allclose(members, ols_multiple_split(model, samples, calibrations), rtol=0, atol=1e-6)


DEFICIENCIES = {
    "none": lambda table: None,
    "a fuel that never moved": lambda table: table[:-1, 8].fill(101.5),
    "a fuel that did not move in the short windows": lambda table: table[-120:-1, 8].fill(101.5),
    "no solar at night": lambda table: table[:, 7, :6].fill(0),
    "a regressor that moves on one day": lambda table: (table[:, 7].fill(0), table[-9, 7].fill(500)),
    "twins": lambda table: np.copyto(table[:, 5], table[:, 0]),
    "twins that part on the delivery day": lambda table: np.copyto(table[-130:-1, 5, 19], table[-130:-1, 0, 19]),
    "near twins": lambda table: np.copyto(table[:, 5], table[:, 0] + 1e-4 * table[:, 5]),
    "a weekend flag": lambda table: np.copyto(table[:, 9], (np.arange(365) % 7 > 4)[:, None] * 3.0),
    "nothing moves": lambda table: table.fill(42),
}


@pytest.mark.parametrize("name", DEFICIENCIES)
def test_ms_ave_on_rank_deficient_windows(name):
    model = random_model()
    DEFICIENCIES[name](model.table)
    assert_equals_statsmodels(model)


def test_ms_and_more_than_24_columns():
    assert_equals_statsmodels(random_model(48), samples=(364,))


@pytest.mark.parametrize("zone", ["DE-LU", "ES"])
@pytest.mark.parametrize("day", ["2020-05-25", "2022-03-25", "2022-08-29", "2024-04-20", "2024-12-12"])
def test_ms_ave_on_real_data(real_db, zone, day):
    day = date.fromisoformat(day)
    with real_db:
        history = load_history(real_db, zone, day - HISTORY_DAYS * DAY, day)
    model, _ = build_arx(history.inputs(View.simulated(day, "paper"), HISTORY_DAYS, without=["early_auction_price"]))
    assert model.table.shape == (365, 17 - 7 + 1, 24)
    assert_equals_statsmodels(model, splits=5)


@pytest.mark.parametrize(
    "name", ["none", "a fuel that did not move in the short windows", "a regressor that moves on one day"]
)
def test_rolling_fits(name):
    model = random_model()
    DEFICIENCIES[name](model.table)
    model.table[150, 7] = 9e3  # leaves the short windows, and must leave no trace
    design, price = hourly_designs(model)[3], model.price[:, 3]
    expected = [
        np.mean([ols_predict(design, price, np.arange(day - window, day), [day]) for window in AVERAGED_WINDOWS])
        for day in range(182, 365)
    ]
    np.testing.assert_allclose(rolling_predictions(model, AVERAGED_WINDOWS)[:, 3], expected, rtol=0, atol=1e-6)


def test_in_sample_members_are_the_prediction_plus_each_residual():
    model = random_model()
    fitted = ols_predict(hourly_designs(model)[0], model.price[:, 0], np.arange(364), np.arange(365))
    np.testing.assert_allclose(in_sample(model).members[:, 0], fitted[-1] + model.price[:, 0] - fitted[:-1], atol=1e-6)


def test_a_split_that_lacks_a_weekday_is_drawn_again():
    weekday = np.arange(14) % 7  # most halves of a fortnight lack one
    for calibration in draw_splits(weekday, 200, np.random.default_rng(0)):
        assert set(np.delete(weekday, calibration)) == set(range(7))


@pytest.mark.parametrize(
    ("days", "target", "words"), [(365, 0, "delivery day"), (364, 365, "targets"), (0, 0, "at least one")]
)
def test_requests_that_the_kernel_could_not_survive_are_refused(days, target, words):
    with pytest.raises(ValueError, match=words):
        random_model().predict((np.arange(365) < days)[None, None], np.array([[target]]))
