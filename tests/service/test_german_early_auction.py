"""Germany's early auction in other zones: ingest, the second pass, and the Python API."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import pytest

from bessbid import api
from bessbid.errors import UsageError
from bessbid.frames import to_frame
from bessbid.market.days import DAY, at
from bessbid.market.series import EARLY_PRICE, GERMAN_EARLY_PRICE
from bessbid.sources.entsoe import area
from bessbid.sources.synthetic import synthetic_zone
from bessbid.steps import daily, second_pass
from bessbid.steps.job import Job
from bessbid.steps.status import status
from bessbid.store.connection import another_connection
from tests.support.desk import Desk
from tests.support.market import LIVE_DAY, made_up, put
from tests.support.services import TOKEN
from tests.support.sql import column, count

D, FIRST = LIVE_DAY, LIVE_DAY - 420 * DAY
EARLY = {"information": "early-auction"}
ONLY_ENTSOE = '[sources]\norder = ["entsoe"]\nattempts = 1\n'


@cache
def prices(zone):
    return [each for each in synthetic_zone(zone, FIRST - 5 * DAY, D) if each.series.endswith("price")]


def german(first=FIRST, last=D, change=None):
    return made_up("DE-LU", EARLY_PRICE, first, last, change)


def is_german(request):
    return request.query.get("in_Domain") == area("DE-LU").code


def messages(desk):
    return " ".join(column(desk.db, "SELECT message FROM alerts"))


@pytest.fixture
def desk_in(empty_db, services, set_clock):
    """The store has the zone's own prices, and nothing German."""

    def make(zone, **settings):
        services.hold(prices(zone))
        put(empty_db, [each.between(FIRST, D - DAY) for each in prices(zone)])
        desk = Desk(empty_db, D, set_clock, ONLY_ENTSOE).at(11)
        desk.configure(b={"zone": zone} | (settings or EARLY))
        return desk

    return make


def first_pass(desk, zone, token=TOKEN):
    daily.fetch(run := desk.run(zone), token)
    daily.decide(run, run.config.strategies(zone), {})


def test_a_dutch_battery_gets_the_history_at_eleven_and_revises_once(desk_in, services, cli):
    desk = desk_in("NL")
    first_pass(desk, "NL")
    assert column(desk.db, "SELECT DISTINCT series FROM observations WHERE zone = 'DE-LU'") == [EARLY_PRICE]
    assert GERMAN_EARLY_PRICE in desk.current().missing_inputs
    for _ in range(2):
        assert second_pass.is_done_waiting(desk.at(11, 30).run("NL"), TOKEN)
        second_pass.revise(desk.run("NL"))
    revised = desk.current()
    assert (revised.revision, GERMAN_EARLY_PRICE in revised.missing_inputs, desk.alerts()) == (2, False, [])

    services.hold([german(D - 3 * DAY, change=lambda price: price + 30)])
    desk.at(15)
    assert sum(row["revised"] for row in cli("ingest --zone NL --json").json["series"]) == 4 * 24
    assert cli(f"reproduce {revised.id}").status == 0
    desk.set_clock(at(D, 9))
    simulated = cli(f"bid --asset b --day {D} --json").json
    assert simulated["expected_profit_eur"] == pytest.approx(float(revised.decision.expected_profit_eur))


def test_a_failure_costs_no_bids_and_the_second_pass_makes_up_the_history(desk_in, services):
    desk = desk_in("NL")
    services.faults["entsoe"] = lambda request: 503 if is_german(request) else None
    first_pass(desk, "NL")
    assert desk.current().decision.outcome == "trade"
    assert messages(desk) == "NL, fetching DE-LU's early auction: ENTSO-E answered HTTP 503."
    assert not second_pass.is_done_waiting(desk.at(11, 30).run("NL"), TOKEN)
    services.faults.clear()
    assert second_pass.is_done_waiting(desk.at(11, 31).run("NL"), TOKEN)
    second_pass.revise(desk.run("NL"))
    assert desk.current().revision == 2


def test_without_a_token_each_alert_and_warning_names_the_cure(desk_in, monkeypatch, cli):
    desk = desk_in("NL")
    desk.service = '[sources]\norder = ["entsoe", "smard"]\n'
    desk.configure(b={"zone": "NL"} | EARLY)
    monkeypatch.delenv("ENTSOE_API_KEY")
    first_pass(desk, "NL", None)
    assert [second_pass.is_done_waiting(desk.at(11, n).run("NL"), None) for n in (30, 40)] == [False, True]
    second_pass.revise(desk.run("NL"))
    assert (desk.alerts(), desk.current().revision) == (["source_failed", "input_missing"], 1)
    assert "set ENTSOE_API_KEY" in messages(desk)
    assert "set ENTSOE_API_KEY" in cli("ingest --zone NL").err
    assert "no EXAA prices of DE-LU" in str(status(desk.db, desk.run().config)["warnings"])
    for line in (f"bid --day {D - DAY}", f"backtest --from {D - DAY} --to {D - DAY}"):
        done = cli(f"{line} --asset b --json")
        assert (GERMAN_EARLY_PRICE in done.json["missing_inputs"], "same as 'gate'" in done.err) == (True, True)


@pytest.mark.parametrize(("late", "comes"), [("AT", False), ("DE-LU", False), ("DE-LU", True)])
def test_austria_waits_for_both_and_revises_with_what_came(desk_in, services, late, comes):
    desk = desk_in("AT")
    put(desk.db, [german(last=D - DAY)])
    held = services.market[late, EARLY_PRICE].pop(D)
    first_pass(desk.at(11, 15) if comes else desk, "AT")  # a late first pass has the other auction already
    assert not second_pass.is_done_waiting(desk.at(11, 30).run("AT"), TOKEN)
    services.market[late, EARLY_PRICE] |= {D: held} if comes else {}
    assert second_pass.is_done_waiting(desk.at(11, 40).run("AT"), TOKEN)
    for _ in range(2):
        second_pass.revise(desk.run("AT"))
    lacking = [] if comes else [EARLY_PRICE if late == "AT" else GERMAN_EARLY_PRICE]
    assert (desk.current().revision, [each for each in desk.current().missing_inputs if "early" in each]) == (
        2,
        lacking,
    )
    assert desk.alerts() == ["input_missing"] * len(lacking)


def test_a_german_day_that_was_set_aside_counts_once_it_is_accepted(desk_in, services, cli):
    desk = desk_in("NL")
    put(desk.db, [german(last=D - DAY)])
    first_pass(desk, "NL")
    services.hold([german(D, change=lambda price: price * 0 + 50)])
    assert second_pass.is_done_waiting(desk.at(11, 40).run("NL"), TOKEN)
    second_pass.revise(desk.run("NL"))
    assert (desk.current().revision, desk.alerts()) == (1, ["data_rejected", "input_missing"])
    assert "is withheld, since the day is a flat line" in messages(desk)
    cli("accept", *column(desk.db, "SELECT id FROM set_aside"))
    second_pass.revise(desk.at(11, 42).run("NL"))
    assert desk.current().revision == 2


def test_two_zones_backfill_it_at_once_for_their_shadows(desk_in, services, configure):
    desk, both = desk_in("NL"), threading.Barrier(2)
    desk_in("CZ")
    entry = '[assets.{0}]\nzone = "{0}"\n[shadows.early{0}]\nshadow_of = "{0}"\ninformation = "early-auction"\n'
    configure(ONLY_ENTSOE + entry.format("NL") + entry.format("CZ"))
    put(desk.db, [german(last=D - 20 * DAY)])
    services.faults["entsoe"] = lambda request: [both.wait(20), None][1] if is_german(request) else None

    def backfill(zone):
        with another_connection(desk.db) as own:
            daily.fetch(replace(desk.run(), db=own, job=Job(D, True, zone)), TOKEN)

    desk.set_clock(at(D + 9 * DAY))
    with ThreadPoolExecutor() as pool:
        list(pool.map(backfill, ["NL", "CZ"]))
    assert count(desk.db, "observations WHERE zone = 'DE-LU'") == len(german())


def test_a_battery_at_the_gate_fetches_nothing_german_and_keeps_its_backtest(desk_in, services, cli):
    desk = desk_in("NL", information="gate")
    daily.fetch(desk.run("NL"), TOKEN)
    assert not any(map(is_german, services.requests))
    before = cli(line := f"backtest --asset b --from {D - DAY} --to {D - DAY} --json").json["run_id"]
    put(desk.db, [german(D - 9 * DAY, D - DAY)])
    assert cli(line).json["run_id"] == before


def test_the_api_gives_what_the_commands_give(empty_db, cli, tmp_path):
    tables = {"NL": prices("NL"), "DE-LU": [german(FIRST - 5 * DAY), made_up("DE-LU", "price", FIRST, D)]}
    for zone, held in tables.items():
        to_frame(held).to_csv(tmp_path / f"{zone}.csv")
    market, _ = api.read("NL.csv", "DE-LU.csv", zone="NL")
    assert list(market) == ["price", GERMAN_EARLY_PRICE]
    assert market["price"].tolist() == prices("NL")[0].value.tolist()
    market.to_csv("NL_both.csv")
    cli("import NL_both.csv")
    theirs = cli(f"bid --zone NL --day {D} --splits 2 --information early-auction --json").json
    day = {"zone": "NL", "day": D, "splits": 2} | EARLY
    for table in (market, market.rename(columns={GERMAN_EARLY_PRICE: EARLY_PRICE})):
        ours = api.decide(table, **day)
        assert GERMAN_EARLY_PRICE not in ours.missing_inputs
        assert ours.expected_profit_eur == pytest.approx(theirs["expected_profit_eur"], abs=1e-3)
    with pytest.warns(UserWarning, match="same as 'gate'"):
        api.decide(market[["price"]], **day)
    with pytest.raises(UsageError, match="they differ"):
        api.decide(market.assign(early_auction_price=1.0), **day)
    (tmp_path / "DE-LU.csv").rename("neighbour.csv")
    with pytest.raises(UsageError, match="if it is Germany's"):
        api.read("NL.csv", "neighbour.csv", zone="NL")
