from dataclasses import replace

import numpy as np
import pytest

from forecasting.blend.learners import Sample
from forecasting.blend.model import LEARNERS
from forecasting.blend.spread import error_scenarios, expected_error_size


@pytest.fixture
def sample():
    random = np.random.default_rng(0)
    level, shape = random.standard_normal((401, 1)), np.sin(np.arange(24) / 4) * random.standard_normal((401, 1))
    hourly = {"price_1": level + shape, "price_recent": np.tile(random.standard_normal((401, 1)), 24)}
    target = 0.5 * hourly["price_1"][:-1] + 0.1 * random.standard_normal((400, 24))
    return Sample(hourly, {"noise": random.standard_normal((401, 1))}, target, first=200)


@pytest.mark.parametrize("learner", LEARNERS)
def test_a_learner_finds_the_signal_and_predicts_each_day_from_earlier_ones_only(learner, sample):
    predicted = learner(sample)
    assert np.std(predicted[:-1] - sample.target[200:]) == pytest.approx(0.1, abs=0.03)
    spoiled = learner(replace(sample, target=np.vstack([sample.target[:300], 0.5 - sample.target[300:]])))
    np.testing.assert_allclose(spoiled[:101], predicted[:101], atol=1e-9)
    assert np.abs(spoiled[-1] - predicted[-1]).mean() > 0.05


def test_the_ensembles_width_follows_recent_errors():
    random = np.random.default_rng(0)
    size = np.tile(np.repeat([0.2, 1.0], 30), 7)[:, None]
    errors, predicted = size * random.standard_normal((420, 24)), np.zeros((421, 24))

    def width(days):
        return error_scenarios(
            predicted[: days + 1], errors[:days], expected_error_size(predicted[: days + 1], errors[:days])
        ).std()

    assert width(380) < 0.5 < 0.9 < width(410)
