import numpy as np
import pytest
import scoringrules

from forecasting import scores
from forecasting.ensemble import PERCENTILES, Ensemble
from forecasting.joint_scores import energy_score, energy_score_l1, variogram_score
from forecasting.significance import diebold_mariano_p_value, kupiec_p_value, ratio_interval


@pytest.mark.parametrize("shape", [(1, 24), (47, 23), (182, 24), (500, 25)])
def test_scores_agree_with_scoringrules(shape):
    random = np.random.default_rng(0)
    members, observed = 30 * random.standard_t(4, shape).cumsum(axis=1), random.normal(0, 50, shape[1])
    quantiles = Ensemble(members).quantiles(scores.LEVELS)
    np.testing.assert_allclose(quantiles, np.quantile(members, scores.LEVELS, axis=0).T)
    tails = (PERCENTILES <= 0.1) | (PERCENTILES >= 0.9)
    pairs = [
        (scores.crps(quantiles, observed), scoringrules.crps_quantile(observed, quantiles[:, :99], PERCENTILES)),
        (
            scores.crps_tails(quantiles, observed),
            scoringrules.crps_quantile(observed, quantiles[:, :99][:, tails], PERCENTILES[tails]),
        ),
        (energy_score_l1(members, observed), scoringrules.crps_ensemble(observed, members.T, estimator="nrg").mean()),
        (energy_score(members, observed), scoringrules.es_ensemble(observed, members)),
        (variogram_score(Ensemble(members), observed), scoringrules.vs_ensemble(observed, members, p=0.5)),
    ]
    assert tails.sum() == 20
    for ours, theirs in pairs:
        np.testing.assert_allclose(ours, theirs, rtol=1e-9)


def test_independent_hours_are_their_own_percentiles_and_meet_in_every_combination():
    ensemble = Ensemble(np.column_stack([np.arange(1.0, 100), np.arange(101.0, 200)]), independent=True)
    np.testing.assert_allclose(ensemble.quantiles(scores.LEVELS)[0], scores.LEVELS * 100)
    first, second = ensemble.pair_scenarios()
    assert len(set(zip(first[0], second[1], strict=True))) == first.shape[1] == 99**2


def test_kupiec_accepts_the_published_range():
    # Kupiec (1995), for 1,000 trials at 5%: from 38 to 64 misses.
    accepted = kupiec_p_value(np.array([0.0, 37, 38, 64, 65, 1000]), np.full(6, 1000.0)) >= 0.05
    assert accepted.tolist() == [False, False, True, True, False, False]


def correlated_noise(random, days=1000):
    return np.convolve(random.standard_normal(days + 3), np.ones(4) / 2, mode="valid")


def test_diebold_mariano_keeps_its_size_on_correlated_days_and_finds_a_real_difference():
    random = np.random.default_rng(0)
    assert 0.02 < np.mean([diebold_mariano_p_value(correlated_noise(random)) < 0.05 for _ in range(400)]) < 0.1
    assert diebold_mariano_p_value(correlated_noise(random) + 0.4) < 0.001
    assert (diebold_mariano_p_value(np.zeros(50)), diebold_mariano_p_value(np.arange(5.0))) == (1, None)


def test_the_bootstrap_interval_covers_the_true_ratio_on_correlated_days():
    random = np.random.default_rng(0)
    intervals = [ratio_interval(8 + correlated_noise(random, 500), np.full(500, 10.0), 0) for _ in range(100)]
    assert 0.85 <= np.mean([low < 0.8 < high for low, high in intervals]) < 1
