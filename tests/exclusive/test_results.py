"""Backtests, sizing, explanations and the API with groups."""

from datetime import date

import pytest

from bessbid import api
from bessbid.frames import to_frame
from bessbid.market.days import DAY
from bessbid.market.history import View
from bessbid.settings import Asset
from bessbid.steps.replay import load_range
from bessbid.steps.track_record import stop_limit
from bessbid.trading.simulation import stop_limits
from tests.support.market import made_up_market

DAYS = "--zone DE-LU --splits 2 --from 2025-09-28 --to 2025-10-03 --cost 20"


def test_every_result_has_the_assumption_and_what_to_compare_it_with(db, cli, tmp_path):
    found, fixed = (cli(f"backtest {DAYS} --order {order} --json").json for order in ("exclusive", "fixed"))
    assert found["profit_with_fixed_orders_eur"] == pytest.approx(fixed["profit_eur"])
    assert (
        found["profit_if_picked_at_random_eur"]
        < found["profit_eur"]
        <= found["oracle_profit_eur"]
        == fixed["oracle_profit_eur"]
    )
    assert fixed["profit_if_picked_at_random_eur"] is None
    (sized,) = cli(f"size {DAYS} --order exclusive --battery 1:1 --json").json["batteries"]
    market = to_frame([each for each in made_up_market() if each.zone == "DE-LU"])
    own = {"zone": "DE-LU", "splits": 2, "cost_eur_mwh": 20, "order": "exclusive"}
    result = api.backtest(market, first="2025-09-28", last="2025-10-03", **own)
    for key in ("profit_eur", "profit_if_picked_at_random_eur", "profit_with_fixed_orders_eur"):
        assert sized[key] == pytest.approx(found[key])
        assert result.summary[key] == pytest.approx(result.ledger[key].sum())
    taken = result.groups[result.groups["accepted"]]
    assert (taken.groupby(["delivery_day", "group"])["block"].nunique() == 1).all()
    assert not api.decide(market, day="2025-10-03", **own).groups.empty
    cli("report --out page.html --run", found["run_id"])
    one_day = "--zone DE-LU --splits 2 --day 2025-10-03"
    lines = (f"backtest {DAYS}", f"size {DAYS} --battery 1:1", f"bid {one_day}", f"explain {one_day}")
    for text in ((tmp_path / "page.html").read_text(), *(cli(f"{line} --order exclusive").out for line in lines)):
        assert "taken to pick the best block" in text
    explained = cli(f"explain {one_day} --order exclusive --json").json
    assert explained["best"]["groups"] == explained["groups"]
    assert explained["best"]["expected_profit_eur"] == pytest.approx(explained["expected_profit_eur"])
    assert explained["runners_up"][0]["expected_profit_eur"] < explained["expected_profit_eur"]


def test_auto_learns_the_same_from_a_kept_track_record(db):
    day = date(2025, 6, 12)
    asset = Asset(name="a", zone="DE-LU", splits=1, cost_eur_mwh=45, max_loss_probability="auto", order="exclusive")
    history, view = load_range(db, [asset], day - DAY, day), View.simulated(day, "gate")
    (fresh,) = stop_limits(lambda: history, [asset], view)
    assert [stop_limit(db, history, asset, view).limit for _ in range(2)] == [fresh, fresh]
    assert fresh != 0.5


def test_it_needs_a_zone_that_has_such_orders(cli):
    cli("bid --zone ES --order exclusive").fails(2, "no exchange in ES is known to offer exclusive orders")


def test_germanys_papers_battery_gets_nearly_all(real_db, cli):
    found = cli("backtest --zone DE-LU --from 2024-01-01 --to 2024-12-31 --order exclusive --json").json
    assert found["capture"] > 0.975 > 0.9 > found["profit_with_fixed_orders_eur"] / found["oracle_profit_eur"]
