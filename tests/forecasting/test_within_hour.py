import numpy as np
import pytest

from forecasting.ensemble import Ensemble
from forecasting.inputs import Inputs
from forecasting.within_hour import held_within, refine

SAW = np.tile([9.0, 3, -3, -9], 24)


def refined(price):
    price[-1] = np.nan
    fine = Inputs({"price": price}, np.arange(len(price)) % 7)
    return refine(Ensemble(np.full((200, 24), 80.0)), fine, np.random.default_rng(0)).members


def recent_days():
    return 80 + SAW + np.random.default_rng(1).normal(0, 2, (29, 96))


def test_the_recent_shape_is_learned_and_hourly_means_are_kept():
    members = refined(recent_days())
    assert members.reshape(200, 24, 4).mean(axis=2) == pytest.approx(80)
    assert members.mean(axis=0) == pytest.approx(80 + SAW, abs=2.5)


def test_a_spike_in_one_quarter_hour_is_not_expected_again():
    spiked = recent_days()
    spiked[-2, 30] = 2300
    assert refined(spiked).mean(axis=0) == pytest.approx(refined(recent_days()).mean(axis=0), abs=2)
    assert refined(spiked).max() < 120


def test_an_hour_that_would_cross_a_limit_is_flattened_and_keeps_its_mean():
    members = np.repeat([[3997.0, -500, *[50] * 22]], 4, axis=1) + SAW
    held = held_within(members, -500, 4000)[0]
    assert held[:12] == pytest.approx([4000, 3998, 3996, 3994, -500, -500, -500, -500, 59, 53, 47, 41])
