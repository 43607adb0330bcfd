"""`blend` with its work shared and kept, with Germany's auction and young inputs; and any model after a spike."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from bessbid.market.days import DAY, at, days_from
from bessbid.market.history import View
from bessbid.market.series import EARLY_PRICE, GERMAN_EARLY_PRICE, VENDOR_PRICE
from bessbid.settings import Asset
from bessbid.steps.replay import load_range
from bessbid.trading.outlook import ensemble_from, forecast_day
from forecasting.blend import model, periods
from forecasting.ensemble import Ensemble
from forecasting.inputs import Inputs
from tests.support.market import FIRST, made_up, put

D = date(2025, 6, 18)
"""The first day of one of the blend's periods."""


def ensembles(db, days, zone="ES", model="blend", **settings):
    asset = Asset(name="a", zone=zone, model=model, splits=5, **settings)
    history = load_range(db, [asset], min(days), max(days))
    found = [forecast_day(history, asset.forecast_settings, View.simulated(day, asset.information)) for day in days]
    return np.array([ensemble.members for _, ensemble in found]), found[-1][0].missing_inputs


def error(members, first, last):
    return np.abs(np.median(members, axis=1).ravel() - made_up("ES", "price", first, last).value).mean()


def spike(db, day, eur_mwh=2300, parts=1):
    is_spike = np.arange(24 * parts) // parts == 6
    put(db, [made_up("ES", "price", day, change=lambda price: np.where(is_spike, eur_mwh, price))])


def test_a_day_is_the_same_alone_among_others_and_from_disk(db, monkeypatch):
    days = [D + 9 * DAY, D - DAY, D]
    together, _ = ensembles(db, days)
    with monkeypatch.context() as patch:
        patch.setattr(model, "blend", None)
        assert np.array_equal(ensembles(db, days)[0], together)
    monkeypatch.setenv("BESSBID_CACHE_MB", "0")
    for day, expected in zip(days, together, strict=True):
        periods.GROUNDWORK.clear()
        assert np.array_equal(ensembles(db, [day])[0][0], expected)


@pytest.mark.parametrize("age", [3, 200])
def test_kept_work_never_hides_a_corrected_price(db, monkeypatch, age):
    day = D + 9 * DAY
    before, _ = ensembles(db, [day])
    put(db, [made_up("ES", "price", day - age * DAY, change=lambda price: price + 7)])
    after, _ = ensembles(db, [day])
    monkeypatch.setenv("BESSBID_CACHE_MB", "0")
    periods.GROUNDWORK.clear()
    assert not np.array_equal(after, before)
    assert np.array_equal(after, ensembles(db, [day])[0])


def test_blend_does_not_expect_a_whole_freak_day_again(db):
    put(db, [made_up("ES", "price", D, change=lambda price: -500 + np.arange(24) / 100)])
    assert error(ensembles(db, [D + DAY])[0], D + DAY, D + DAY) < 30


@pytest.mark.parametrize("trial_starts", [20, 75, 110, 150])
def test_an_input_that_stopped_and_came_back_is_used_or_named(empty_db, trial_starts):
    first, day = D - 365 * DAY, D + 5 * DAY
    put(empty_db, [made_up("ES", "price", first, day)])
    for span in ((first + trial_starts * DAY, first + (trial_starts + 80) * DAY), (D, day)):
        put(empty_db, [made_up("DE-LU", EARLY_PRICE, *span)])
    members, missing = ensembles(empty_db, [day], information="early-auction")
    assert (GERMAN_EARLY_PRICE in missing) == (trial_starts < 100)
    assert error(members, day, day) < 40


def test_blend_shrugs_off_a_spike(db):
    week = list(days_from(D + DAY, D + 7 * DAY))
    before, _ = ensembles(db, week)
    spike(db, D)
    after, _ = ensembles(db, week)
    assert np.abs(np.median(after, axis=1) - np.median(before, axis=1)).max() < 0.5 * before.std(axis=1).mean()


@pytest.mark.parametrize(("day", "parts"), [(D, 1), (date(2025, 11, 5), 4)])
def test_no_scenario_of_arx_leaves_the_floor_and_the_cap(db, day, parts):
    for age in (1, 2):
        spike(db, day - age * DAY, 3900, parts)
    members, _ = ensembles(db, [day], model="arx")
    assert members.min() >= -500
    assert 3999 < members.max() <= 4000


@pytest.mark.parametrize(("day", "floor"), [(date(2026, 5, 28), -500), (date(2026, 5, 29), -600)])
def test_the_floor_is_that_days(monkeypatch, day, floor):
    monkeypatch.setattr(model, "blend", lambda inputs: (Ensemble(np.full((2, 24), -600.0)), ()))
    settings = Asset(name="a", zone="ES", model="blend").forecast_settings
    assert ensemble_from(Inputs({}, np.arange(7)), None, settings, day)[0].members.min() == floor


@pytest.mark.parametrize(("history_days", "is_used"), [(50, False), (62, True)])
def test_a_vendors_forecast_helps_from_sixty_days(db, history_days, is_used):
    last, noise = D + 4 * DAY, np.random.default_rng(0).normal
    before, _ = ensembles(db, days := list(days_from(D, last)))
    for day in days_from(D - history_days * DAY, last):
        issue = replace(made_up("ES", "price", day, change=lambda p: p + noise(0, 2, len(p))), series=VENDOR_PRICE)
        put(db, [replace(issue, issued_at=np.full(len(issue), int(at(day - DAY, 8).timestamp())))])
    after, missing = ensembles(db, days)
    assert (VENDOR_PRICE not in missing) == is_used
    assert error(after, D, last) < 0.6 * error(before, D, last) if is_used else np.array_equal(after, before)


def test_germanys_auction_helps_a_zone_that_follows_it_and_only_up_to_the_delivery_day(db):
    last, noise = D + 4 * DAY, np.random.default_rng(0).normal
    days = list(days_from(D, last))
    gate, _ = ensembles(db, days)
    unrelated, _ = ensembles(db, days, information="early-auction")
    assert error(unrelated, D, last) == pytest.approx(error(gate, D, last), rel=0.1)

    def german(first, until, change):
        put(db, [replace(made_up("ES", "price", first, until, change), zone="DE-LU", series=EARLY_PRICE)])

    german(FIRST, last, lambda price: price + 10 + noise(0, 3, len(price)))
    followed, _ = ensembles(db, days, information="early-auction")
    assert error(followed, D, last) < 0.5 * error(gate, D, last)
    german(D + DAY, last, lambda price: 150 - price)
    changed, _ = ensembles(db, days, information="early-auction")
    assert [np.array_equal(*pair) for pair in zip(changed, followed, strict=True)] == [True] + [False] * 4
    assert np.array_equal(ensembles(db, days)[0], gate)
