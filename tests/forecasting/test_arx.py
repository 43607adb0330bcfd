import numpy as np
import pytest

from forecasting.arx import build_arx
from forecasting.inputs import Inputs, MissingPricesError, ShortHistoryError


@pytest.fixture
def series():
    random = np.random.default_rng(0)
    found = {
        name: random.random((421, 24)) for name in ("price", "load_forecast", "solar_forecast", "wind_onshore_forecast")
    }
    found["price"][-1] = np.nan
    return found | {name: random.random((421, 1)) for name in ("coal", "gas")}


def build(series):
    return build_arx(Inputs(series, np.arange(421) % 7))


def test_the_regressors_are_the_papers(series):
    model, missing = build(series)
    price, t, h = series["price"], 420, 5
    renewables = series["solar_forecast"][t, h] + series["wind_onshore_forecast"][t, h]
    lags = [price[t - lag, h] for lag in (1, 2, 3, 7)]
    rest = [series["load_forecast"][t, h], renewables, series["coal"][t, 0], series["gas"][t, 0]]
    assert model.table[-1, :-1, h].tolist() == [*lags, price[t - 1].min(), price[t - 1].max(), *rest]
    assert (model.price == price[-365:-1]).all()
    assert missing == ()


def test_an_input_missing_for_the_delivery_day_is_left_out_of_every_row(series):
    without = build({name: values for name, values in series.items() if name != "load_forecast"})[0]
    series["load_forecast"][-1] = np.nan
    model, missing = build(series)
    assert missing == ("load_forecast",)
    assert (model.table == without.table).all()


def test_wind_stays_when_only_solar_is_missing(series):
    series["solar_forecast"][-1] = np.nan
    model, missing = build(series)
    assert missing == ("solar_forecast",)
    assert (model.table[:, 7] == series["wind_onshore_forecast"][-365:]).all()


def test_a_hole_is_skipped_and_the_sample_reaches_further_back(series):
    series["load_forecast"][300] = np.nan
    model, missing = build(series)
    assert missing == ()
    assert (model.price == np.delete(series["price"], 300, axis=0)[-365:-1]).all()


@pytest.mark.parametrize("holes", [slice(0, 300), slice(350, 419), slice(1, None, 7)])
def test_an_input_with_too_many_holes_is_left_out(series, holes):
    series["gas"][holes] = np.nan
    assert build(series)[1] == ("gas",)


def test_prices_are_essential(series):
    series["price"][-3] = np.nan
    assert build(series)[1] == ("price_lag_2",)
    series["price"][-2] = np.nan
    with pytest.raises(MissingPricesError, match="previous day"):
        build(series)
    series["price"][:200] = np.nan
    with pytest.raises(ShortHistoryError, match="218 days"):
        build(series)
