import subprocess
import sys
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bessbid.market.days import at, clock_slots
from bessbid.market.history import View
from bessbid.orders.pretrade import check, misfits
from bessbid.settings import Asset
from bessbid.trading.decision import decide, propose
from bessbid.trading.records import Bid, Decision, Forecast
from forecasting.ensemble import Ensemble
from tests.support.desk import outage

D = date(2025, 6, 12)
LOSSLESS = {
    "name": "b",
    "zone": "DE-LU",
    "power_mw": 10,
    "energy_mwh": 20,
    "charge_efficiency": 1,
    "discharge_efficiency": 1,
}


def bid(hour, mw, limit=None):
    """A sale is positive."""
    limit = Decimal(str((-500 if mw > 0 else 4000) if limit is None else limit))
    return Bid(at(D, hour), at(D, hour) + timedelta(hours=1), "sell" if mw > 0 else "buy", abs(Decimal(str(mw))), limit)


def made(bids, pairs=(), **own):
    return Decision(Asset(**LOSSLESS | own), D, "trade", "within_risk", "", bids=tuple(bids), pair_numbers=tuple(pairs))


FULL_CYCLE = [bid(2, -10), bid(3, -10), bid(18, 10), bid(19, 10)]


@pytest.mark.parametrize(
    ("battery", "words"),
    [
        ({}, None),
        ({"power_mw": 9.9}, "buys 10 MW at 02:00, and power_mw allows 9.9"),
        ({"grid_limit_mw": 9.9}, "grid_limit_mw allows 9.9"),
        ({"discharge_efficiency": 0.99, "power_mw": 11}, "at 20:00, below min_soc"),
        ({"energy_mwh": 19.9, "cycles": 2}, "100.5% at 04:00, above max_soc"),
        ({"midnight_soc": 0.1}, "above max_soc"),
        ({"cycles": 0.99}, "charges 1 cycles"),
        ({"outages": [{"start": at(D, 19, 59), "end": at(D, 21)}]}, "19:45 lies in an outage"),
        (outage(D, 4, 14), None),
        ({"zone": "NL"}, "the battery is in NL"),
    ],
)
def test_against_the_battery(battery, words):
    faults = check(made(FULL_CYCLE), Asset(**LOSSLESS | battery))
    assert words in faults[0] if words else faults == []


@pytest.mark.parametrize(
    ("bids", "words"),
    [
        ([bid(2, -1.05), bid(18, 1.05)], "not in steps of 0.1 MW"),
        ([bid(2, -1, 4000.01), bid(18, 1)], "not in cents from -500 to 4000"),
        ([bid(2, -1, 50), bid(18, 1)], "could fail alone"),
        ([bid(2, -1), bid(2, -1), bid(18, 2)], "is there twice"),
        ([bid(2, -1), replace(bid(18, 2), end=at(D, 18, 30))], "not for one of the auction's intervals"),
        ([bid(2, -5), bid(18, 4)], "end 1 MWh away"),
    ],
)
def test_against_the_auction(bids, words):
    assert words in check(made(bids), Asset(**LOSSLESS))[0]


@pytest.mark.parametrize(
    ("mw", "pairs", "words"),
    [
        ({2: -5, 4: -5, 18: 10}, [1, 1, 1], "the buy block at 02:00 has a gap"),
        ({2: -901, 18: 901}, [1, 1], "larger than 900 MW"),
        ({hour: (-1) ** (hour + 1) for hour in range(8)}, [1, 1, 2, 2, 3, 3, 4, 4], "a portfolio may have 3"),
        ({2: -1, 3: 1}, [1, 2], "lacks a buy block or a sell block"),
    ],
)
def test_against_the_exchange(mw, pairs, words):
    decision = made(
        [bid(*each, 50) for each in mw.items()], pairs, order="linked", block_gaps=False, power_mw=999, energy_mwh=999
    )
    assert words in " ".join(check(decision, decision.asset))


def test_a_known_state_of_charge_is_where_the_replay_starts():
    decision = made([bid(2, -10), bid(18, 10), bid(19, 10)])
    assert [bool(check(decision, decision.asset, soc)) for soc in (None, 0.5, 0.6)] == [True, False, True]


@given(
    st.lists(st.tuples(st.integers(1, 10), st.booleans()), min_size=1, max_size=3),
    st.permutations(range(6)),
    st.sampled_from([0, 0.3, 0.5, 1]),
)
def test_pairs_pass_just_when_every_subset_of_them_does(pairs, hours, midnight_soc):
    own = {"midnight_soc": midnight_soc, "cycles": 2}
    legs = [
        [bid(hours[2 * n], mw if sells else -mw), bid(hours[2 * n + 1], -mw if sells else mw)]
        for n, (mw, sells) in enumerate(pairs)
    ]
    whole = made(
        [each for pair in legs for each in pair], [n // 2 + 1 for n in range(2 * len(legs))], order="linked", **own
    )
    subsets = [[each for pair in some for each in pair] for size in (1, 2, 3) for some in combinations(legs, size)]
    assert bool(misfits(whole, whole.asset)) == any(misfits(made(each, **own), whole.asset) for each in subsets)


@settings(max_examples=150)
@given(
    st.sampled_from([D, date(2025, 3, 30), date(2025, 10, 26), date(2026, 6, 1)]),
    st.fixed_dictionaries(
        {
            "power_mw": st.sampled_from([0.3, 1, 7.7, 50]),
            "energy_mwh": st.sampled_from([0.4, 1, 13, 100]),
            "cycles": st.sampled_from([0.5, 1, 1.5, 3]),
            "charge_efficiency": st.sampled_from([1 / 1.1, 0.95, 1]),
            "discharge_efficiency": st.sampled_from([0.9, 0.93, 1]),
            "min_soc": st.sampled_from([0, 0.1]),
            "midnight_soc": st.sampled_from([None, 0.37, 1]),
            "grid_limit_mw": st.sampled_from([None, 0.25, 5]),
            "resolution": st.sampled_from([None, 60]),
            "order": st.sampled_from(["fixed", "linked"]),
            "block_gaps": st.booleans(),
        }
    ),
    st.integers(0, 23),
)
def test_whatever_the_optimiser_proposes_passes(day, own, seed):
    asset = Asset(name="b", zone="DE-LU", max_loss_probability=1, **own, **outage(day, seed, 1.3))
    prices = np.random.default_rng(seed).normal(40, 60, (3, len(clock_slots(day, asset.minutes(day)))))
    forecast = Forecast(asset.forecast_settings, View.simulated(day, "gate"), 0)
    assert check(decide(asset, forecast, propose(asset, Ensemble(prices, False), day), 1), asset) == []


def test_it_shares_no_code_with_the_optimiser():
    code = "import sys, bessbid.orders.pretrade; print(*(m for m in sys.modules if m.startswith('bessbid.trading.')))"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert loaded.split() == ["bessbid.trading.records"]
