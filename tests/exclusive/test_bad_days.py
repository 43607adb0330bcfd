"""A day with groups is two orders at the exchange, and anything can come between them."""

import json

from bessbid import clock
from bessbid.config import load_config
from tests.exclusive.test_to_the_exchange import at_the_exchange
from tests.support.desk import AT_THE_EXCHANGE, GROUPS, NORD_POOL, by_quarter, offered, outage, planned
from tests.support.market import LIVE_DAY

OWN, PARTNER = GROUPS | AT_THE_EXCHANGE, AT_THE_EXCHANGE | {"power_mw": 4}


def writes_to(kind, request):
    return request.method != "GET" and kind in request.path


def gate_closes_at(kind, member, exchange):
    def fault(request):
        if writes_to(kind, request):
            member.at(12)
            return 503
        return None

    exchange.fault = fault


def somebody_cancels_the_blocks(member, exchange):
    member.configure(b=OWN, a=PARTNER)
    member.daily()
    (order,) = (each for each in exchange.book.by_day[LIVE_DAY] if each.kind == "blocks")
    order.cancel("somebody", clock.now())
    member.at(11, 10).keep_orders()


def test_cancelled_blocks_of_one_battery_do_not_freeze_its_partner(member, exchange):
    somebody_cancels_the_blocks(member, exchange)
    member.at(11, 20).configure(b=OWN, a=PARTNER | outage(LIVE_DAY))
    member.keep_orders()
    assert exchange.curve(LIVE_DAY) in (by_quarter(member.bids("b")), {})


def test_a_partner_that_was_withdrawn_is_given_no_fills(member, exchange, cli):
    somebody_cancels_the_blocks(member, exchange)
    result = cli("withdraw a")
    assert exchange.curve(LIVE_DAY) == by_quarter(member.bids("b"))
    member.at(13).collect()
    assert (planned(member.plan("a")), member.booked("a")["profit_eur"], result.status) == ({}, 0, 0)


def test_the_gate_between_the_halves_leaves_a_partners_fills_alone(member, exchange):
    member.configure(b=OWN, a=PARTNER)
    member.daily()
    member.at(11, 10).configure(b=OWN | {"order": "fixed"}, a=PARTNER)
    gate_closes_at("curveorders", member, exchange)
    member.keep_orders()
    exchange.fault = None
    member.at(13).collect()
    assert planned(member.plan("a")) == by_quarter(member.bids("a"))


def test_the_old_revisions_blocks_are_not_read_as_the_new_ones(member, exchange):
    member.daily()
    member.at(11, 10).configure(b=OWN | {"power_mw": 6})
    gate_closes_at("blockorders", member, exchange)
    member.keep_orders()
    exchange.fault = None
    assert (exchange.curve(LIVE_DAY), len(at_the_exchange(exchange))) == ({}, 2)  # revision 1's blocks, and no more
    problems = " ".join(member.at(13).collect().problems)
    row = member.booked()
    assert "took no block" not in problems
    assert not row["pick_shortfall_eur"]  # the mock took the best of each group


def test_half_a_trade_at_the_gate_is_called_that(member, exchange):
    gate_closes_at("blockorders", member, exchange)
    member.daily()
    exchange.fault = None
    assert (bool(exchange.curve(LIVE_DAY)), at_the_exchange(exchange)) == (True, [])
    assert "may hold half a trade" in " ".join(member.problems())


def test_refused_blocks_are_reported_with_the_exchanges_reason(member, exchange):
    member.configure(b=OWN | {"block_gaps": True})  # the mock allows no gaps
    (failure,) = member.daily()
    assert "HTTP 400" in failure


def test_a_revision_whose_blocks_are_refused_leaves_the_good_one_standing(member, exchange):
    member.daily()
    before = offered(exchange)
    member.at(11, 10).configure(b=OWN | {"power_mw": 12})  # revision 1 still fits
    exchange.fault = lambda r: 400 if writes_to("blockorders", r) and "volume" in str(r.body) else None
    member.keep_orders()
    assert offered(exchange) == before


def test_an_undeclared_webhook_does_not_cost_the_exchange_its_bids(member, exchange, services, monkeypatch):
    monkeypatch.setenv("BESSBID_WEBHOOK_URL", services.url("broker"))
    member.configure(b=AT_THE_EXCHANGE)
    member.daily()
    member.at(11, 55).configure(b=OWN | {"power_mw": 5})
    member.keep_orders()
    assert at_the_exchange(exchange) != []


def test_status_does_not_call_unfilled_groups_0_eur_short(member, exchange, cli):
    member.daily()
    exchange.reject_blocks = True
    member.at(13).collect()
    assert member.booked()["filled_blocks"] == [None, None]
    assert "groups without a fill: 2" in " ".join(json.loads(cli("status --json").out)["warnings"])


def test_a_shadow_has_no_more_groups_than_its_battery(member):
    member.service = NORD_POOL + '[shadows.s]\nshadow_of = "b"\nmodel = "blend"\n'
    member.configure(b=OWN | {"max_groups": 3}, a=OWN | {"max_groups": 3})
    config = load_config()
    assert config.shadows["s"].group_limit == config.assets["b"].group_limit


def test_a_battery_that_names_no_max_groups_does_not_lower_the_portfolios(member):
    member.configure(b=OWN | {"max_groups": 6}, a=AT_THE_EXCHANGE | {"order": "exclusive"})
    assert sum(each.group_limit for each in load_config().assets.values()) == 6
