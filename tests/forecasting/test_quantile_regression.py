from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from benchmarks.baselines import quantreg_lines
from bessbid.market.days import DAY
from bessbid.market.history import View
from bessbid.store.observations import load_history
from forecasting.arx import build_arx
from forecasting.ensemble import PERCENTILES
from forecasting.historical import rolling_predictions
from forecasting.methods import METHODS
from forecasting.quantile_regression import quantile_lines
from forecasting.scores import pinball


def losses(x, y, intercept, slope):
    """(day,) twice and (level,) twice -> (level,)"""
    return pinball(intercept + slope * x[:, None], y, PERCENTILES).sum(axis=0)


def our_losses(x, y):
    return losses(x, y, *(each[:, 0] for each in quantile_lines(x[:, None], y[:, None], PERCENTILES)))


def lp_loss(x, y, level):
    """By the dual, whose optimum is the least pinball loss."""
    return -linprog(-y, A_eq=[np.ones(len(x)), x], b_eq=[0, 0], bounds=(level - 1, level)).fun


@given(
    st.lists(st.tuples(st.integers(-3, 3), st.integers(-3, 3)), min_size=1, max_size=60),
    st.sampled_from([1, 0.1, 37.3]),
)
def test_never_above_an_lp_solver_on_data_full_of_ties(points, scale):
    x, y = np.array(points, dtype=float).T * scale
    ours = our_losses(x, y)
    for position in (0, 9, 24, 49, 66, 98):
        assert ours[position] <= lp_loss(x, y, PERCENTILES[position]) + 1e-7


@pytest.mark.parametrize(("zone", "day", "hour"), [("DE-LU", date(2022, 9, 1), 19), ("ES", date(2024, 6, 1), 14)])
def test_never_above_statsmodels_or_an_lp_solver_on_real_data(real_db, zone, day, hour):
    """Spain's spring of 2024 has weeks of prices at exactly zero."""
    with real_db:
        model, _ = build_arx(
            load_history(real_db, zone, day - 420 * DAY, day).inputs(View.simulated(day, "paper"), 420)
        )
    x, y = rolling_predictions(model, (182,))[:-1, hour], model.price[-182:, hour]
    ours = our_losses(x, y)
    assert (ours <= losses(x, y, *quantreg_lines(x[:, None], y[:, None])[:, 0].T) + 1e-7).all()
    np.testing.assert_allclose(ours, [lp_loss(x, y, level) for level in PERCENTILES], rtol=1e-8)


class Climatology:
    """A point model that is no regression: the mean of each window."""

    price = np.random.default_rng(0).normal(50, 10, (364, 24))
    weekday = np.arange(365) % 7

    def predict(self, training, targets):
        means = (training[..., :-1] @ self.price / training.sum(axis=2, keepdims=True)).mean(axis=1)
        return np.repeat(means[:, None], targets.shape[1], axis=1)


@pytest.mark.parametrize(
    ("method", "size"),
    {"is": 364, "hs": 182, "qrm": 99, "ms": 546, "hs-ave": 182, "qrm-ave": 99, "ms-ave": 126}.items(),
)
def test_every_method_takes_any_point_model(method, size):
    ensemble = METHODS[method](Climatology(), 3, np.random.default_rng(0))
    assert ensemble.members.shape == (size, 24)
    assert (ensemble.members.mean(), ensemble.members.std()) == pytest.approx((50, 10), abs=1)
    assert ensemble.independent == (np.diff(ensemble.members, axis=0) >= 0).all()
