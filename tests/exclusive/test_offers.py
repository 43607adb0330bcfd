"""For any battery, limits and prices: any choice of blocks can be delivered, and none beats the Oracle."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bessbid.market.days import DAY, at
from bessbid.orders.pretrade import check
from bessbid.settings import Asset
from bessbid.trading.exclusive.menus import RARELY
from bessbid.trading.records import Start
from bessbid.trading.settlement import cash_flow_eur, settle
from bessbid.trading.simulation import start_after
from tests.battery.strategies import HOURS, batteries, replay, scenarios
from tests.battery.test_any_battery import SEEDS, decided, examples, timeline

EVES = [date(2024, 3, 30), date(2024, 10, 26), date(2025, 10, 25), date(2026, 3, 28)]
"""Of the clock changes, on hours and on quarter hours."""
RULES = [
    {},
    {"max_groups": 4, "max_blocks": 24, "block_gaps": True},
    {"max_groups": 1, "max_blocks": 3},
    {"objective": "cvar"},
]
PAPERS = Asset(name="a", zone="DE-LU", order="exclusive")


def offer(asset, members, day=HOURS, limit=0.4):
    return decided(asset, day, members, Start.assumed(asset, day), limit)


def valleys_and_peaks():
    """Nine scenarios: the cheap hour is 2, 3 or 4, and the dear one 18, 19 or 20."""
    members = np.full((9, 24), 50.0)
    for row, (cheap, dear) in zip(members, product((2, 3, 4), (18, 19, 20)), strict=True):
        row[cheap], row[dear] = 10, 150
    return members


@examples(40)
@given(st.data(), st.sampled_from(EVES), st.sampled_from(RULES), SEEDS)
def test_any_choice_of_blocks_keeps_every_limit_and_none_beats_the_oracle(data, first, rules, random):
    asset = data.draw(batteries(first, order="exclusive", **rules))
    start = Start.assumed(asset, first)
    for day in (first, first + DAY):
        members = scenarios(asset, day, random, 40)
        decision, prices = decided(asset, day, members, start, 1), timeline(day, members[0])
        result, sizes = settle(decision, None, prices), [len(group.blocks) for group in decision.groups]
        assert check(decision, asset) == []
        assert len(sizes) <= asset.max_groups
        assert all(2 <= size <= asset.max_blocks for size in sizes)
        for block in (each for group in decision.groups for each in group.alternatives):
            assert asset.block_gaps or all(before.end == after.start for before, after in pairwise(block))
        for picks in (
            [(turn + n * random.integers(size)) % size + 1 for n, size in enumerate(sizes)] for turn in range(6)
        ):
            bids = decision.bids_with(picks)
            assert len({bid.start for bid in bids}) == len(bids)
            assert replay(asset, day, bids, start.soc) == pytest.approx(result.end_soc, abs=1e-8)
            earned = cash_flow_eur(bids, day, prices.latest_quarters(day)) - Decimal(decision.cost_eur)
            assert earned - Decimal("0.0001") <= result.profit_eur <= result.oracle_profit_eur + Decimal("0.0001")
        if asset.objective != "cvar":
            fixed = decided(asset.model_copy(update={"order": "fixed"}), day, members, start, 1)
            assert decision.expected_profit_eur >= fixed.expected_profit_eur - 1e-6
            assert float(result.profit_with_fixed_orders_eur) == pytest.approx(
                float(settle(fixed, None, prices).profit_eur), abs=1e-4
            )
        start = start_after(decision, prices)


def test_the_auction_is_offered_each_hour_that_may_be_the_best():
    members = valleys_and_peaks()
    decision = offer(PAPERS, members)
    hours = [
        sorted((block.start - at(HOURS)) // timedelta(hours=1) for block in group.blocks) for group in decision.groups
    ]
    assert (hours, decision.bids, decision.expected_profit_eur) == ([[2, 3, 4], [18, 19, 20]], (), pytest.approx(124))
    result = settle(decision, None, timeline(HOURS, members[5]))
    assert result.profit_eur == result.oracle_profit_eur == 124
    assert float(result.profit_if_picked_at_random_eur) == pytest.approx(0.9 * 250 / 3 - 1.1 * 110 / 3)


def test_the_stop_rule_judges_the_whole_offer():
    dear = PAPERS.model_copy(update={"cost_eur_mwh": 100.0})
    assert offer(dear.model_copy(update={"order": "fixed"}), valleys_and_peaks()).outcome == "stop"
    decision = offer(dear, valleys_and_peaks())
    assert (decision.outcome, decision.loss_probability, any(decision.if_fixed)) == ("trade", 0, False)
    risky = np.vstack([valleys_and_peaks() * 3, np.full((9, 24), 50.0)])
    stop = offer(dear, risky)
    assert (stop.cause, stop.loss_probability, stop.groups) == ("loss_too_likely", 0.5, ())


def test_a_block_that_is_rarely_the_best_is_left_out():
    members = np.tile(valleys_and_peaks(), (round(1 / RARELY) // 4, 1))
    members[0, 22] = 160
    assert [len(group.blocks) for group in offer(PAPERS, members).groups] == [3, 3]


def test_the_one_group_goes_where_it_gains_most_and_known_prices_need_none():
    decision = offer(PAPERS.model_copy(update={"max_groups": 1}), valleys_and_peaks())
    assert ([group.side for group in decision.groups], [bid.side for bid in decision.bids]) == (["sell"], ["buy"])
    assert offer(PAPERS, valleys_and_peaks()[:1]).order == "fixed"


def moved(group, **changes):
    return replace(group, blocks=(*group.blocks[:-1], replace(group.blocks[-1], **changes)))


@pytest.mark.parametrize(
    ("spoil", "change", "words"),
    [
        (lambda buy, sell: (buy, moved(sell, start=at(HOURS, 1))), {}, "below min_soc"),
        (lambda buy, sell: (buy, moved(sell, start=at(HOURS, 4))), {}, "both buy and sell at 04:00"),
        (lambda buy, sell: (buy, moved(sell, steps=(4,))), {}, "away from midnight_soc"),
        (lambda buy, sell: (moved(buy, steps=(12,)), sell), {}, "buys 1.2 MW"),
        (lambda buy, sell: (moved(buy, steps=(5, 0, 6)), sell), {}, "has a gap"),
        (lambda buy, sell: (replace(buy, limit_eur_mwh=Decimal(90)), sell), {}, "does not take any price"),
        (lambda buy, sell: (buy, sell), {"max_groups": 1}, "there are 2 groups"),
        (lambda buy, sell: (buy, sell), {"max_blocks": 2}, "max_blocks allows 2"),
        (
            lambda buy, sell: (buy, sell),
            {"outages": [{"start": at(HOURS, 20), "end": at(HOURS, 21)}]},
            "lies in an outage",
        ),
    ],
)
def test_the_pre_trade_check_finds_the_one_block_that_cannot_be_delivered(spoil, change, words):
    decision = offer(PAPERS, valleys_and_peaks())
    assert any(
        words in fault
        for fault in check(replace(decision, groups=spoil(*decision.groups)), Asset(**PAPERS.model_dump() | change))
    )
