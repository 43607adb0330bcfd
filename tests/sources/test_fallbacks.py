"""Slow, absent and failing services, and the sources that step in."""

import time
from datetime import date

import pytest
import requests

from bessbid.config import SourceSettings
from bessbid.market.days import DAY, at, days_from
from bessbid.market.zones import ZONES
from bessbid.sources import budget, rate_limit
from bessbid.sources.registry import feeds_for
from bessbid.sources.synthetic import synthetic_zone
from bessbid.steps import daily
from tests.support import documents
from tests.support.desk import Desk
from tests.support.market import LIVE_DAY, made_up, put
from tests.support.services import TOKEN
from tests.support.sql import column, count

D = LIVE_DAY
WITH_ANOTHER_SOURCE = "AT BE CZ DE-LU DK1 DK2 ES FR HU IT-NORD NL NO2 PL PT SE4 SI".split()  # noqa: SIM905


@pytest.fixture
def desk(live_db, services, set_clock):
    desk = Desk(live_db, LIVE_DAY, set_clock)
    desk.configure(b={})
    return desk


@pytest.fixture
def spend(monkeypatch):
    """Lets seconds pass for the time limits, without waiting."""
    passed = []
    monkeypatch.setattr(budget, "monotonic", lambda: time.monotonic() + sum(passed))
    return passed.append


def prices_of(zone, first, last):
    return next(each for each in synthetic_zone(zone, first, last) if each.series == "price")


def test_the_zones_that_have_another_source():
    assert [
        zone for zone in ZONES if feeds_for(zone, SourceSettings(order=["smard", "omie"]), None)
    ] == WITH_ANOTHER_SOURCE


def test_with_entsoe_down_for_a_week_each_of_them_bids_every_day(empty_db, services, set_clock):
    first, last = date(2025, 9, 28), date(2025, 10, 4)  # across the move to quarter hours
    market = {zone: prices_of(zone, first - 420 * DAY, last) for zone in WITH_ANOTHER_SOURCE}
    services.hold(market.values())
    put(empty_db, [each.between(first - 420 * DAY, first - 2 * DAY) for each in market.values()])
    services.faults["entsoe"] = 503
    for day in days_from(first, last):
        desk = Desk(
            empty_db, day, set_clock, '[sources]\nattempts = 1\norder = ["entsoe", "smard", "energy-charts", "omie"]\n'
        )
        desk.configure(**{f"in {zone}": {"zone": zone, "splits": 1} for zone in market})
        desk.at(11).daily()
    assert count(empty_db, "ledger WHERE outcome = 'trade' AND delivered") == 7 * 16
    assert count(empty_db, "alerts WHERE kind = 'sources_disagree'") == 0


@pytest.mark.parametrize("source", ["smard", "energy-charts"])
def test_each_zone_gets_its_own_prices(empty_db, services, cli, source):
    for zone in sorted({*WITH_ANOTHER_SOURCE} - {"ES", "PT"}):
        services.hold([own := prices_of(zone, D, D)])
        assert cli(f"ingest --zone {zone} --from {D} --to {D} --series price --source {source}").status == 0
        assert (
            column(empty_db, "SELECT value FROM observations WHERE zone = %s ORDER BY start_at", zone)
            == own.value.tolist()
        )


def test_a_dutch_battery_needs_no_token_and_waits_for_nothing(empty_db, services, set_clock, monkeypatch):
    monkeypatch.delenv("ENTSOE_API_KEY")
    services.hold([prices_of("NL", D - 430 * DAY, D)])
    desk = Desk(empty_db, D, set_clock).at(11)
    desk.configure(b={"zone": "NL"})
    assert (desk.daily(), desk.alerts(), desk.current().decision.outcome) == ([], [], "trade")
    assert column(empty_db, "SELECT decided_at FROM decisions") == [at(D - DAY, 11)]


@pytest.mark.parametrize("absent", [404, b"", "html"], ids=str)
def test_omies_missing_issues_are_absent_and_a_first_fill_takes_a_request_a_day(
    empty_db, services, cli, set_clock, absent
):
    set_clock(at(D - DAY, 11))
    services.faults["omie"] = lambda request: None if request.query["filename"].endswith(".1") else absent
    assert cli("ingest --zone ES --series price --source omie").status == 0
    assert count(empty_db, "observations") == len(made_up("ES", "price", D - 420 * DAY, D - DAY))
    assert len(services.asked("omie")) == 420 + 2 * 8
    assert {(each.query["parents"], each.headers["User-Agent"][:8]) for each in services.asked("omie")} == {
        ("marginalpdbc", "bessbid/")
    }


def test_a_first_fill_takes_a_reissue_where_the_first_issue_is_gone(empty_db, services, cli):
    def only_a_reissue(request):
        if f"{D:%Y%m%d}" not in (name := request.query["filename"]):
            return
        request.query["filename"] = name[:-1] + {"1": "9", "2": "1", "3": "9"}[name[-1]]
        return

    services.faults["omie"] = only_a_reissue
    cli(f"ingest --zone ES --from {D - 20 * DAY} --to {D} --series price --source omie")
    assert count(empty_db, "observations") == 21 * 24


def test_energy_charts_404_is_no_data(empty_db, services, cli):
    services.market.clear()
    cli(f"ingest --zone DE-LU --from {D} --to {D} --source energy-charts").fails(1, "No data")
    assert column(empty_db, "SELECT error FROM fetches") == [None]


def test_entsoe_is_waited_for_longer_than_the_others(desk, services):
    desk.service = '[sources]\ntimeout_seconds = 0.4\norder = ["entsoe"]\n'
    desk.configure(b={})
    services.faults["entsoe"] = lambda request: time.sleep(0.5)
    assert (desk.daily(), desk.alerts(), len(services.asked("entsoe"))) == ([], [], 3)


def test_every_source_is_asked_for_prices_before_any_forecast(desk, services):
    services.faults["entsoe"] = services.faults["smard"] = 404
    with pytest.raises(Exception, match="load_forecast"):
        daily.fetch(desk.run(), TOKEN)
    asked = [(each.service, each.query.get("documentType") or each.path.split("/")[1]) for each in services.requests]
    assert asked[:4] == [("entsoe", "A44"), ("smard", "4169"), ("energy-charts", "price"), ("entsoe", "A65")]


def test_a_slow_source_leaves_the_others_their_share_of_the_time(desk, services, spend, monkeypatch):
    def request(session, method, url, timeout, **options):
        if "entsoe" not in url:
            return real(session, method, url, timeout=timeout, **options)
        waits.append(round(timeout[1]))
        spend(timeout[1])
        raise TimeoutError

    waits, real = [], requests.Session.request
    monkeypatch.setattr(requests.Session, "request", request)
    desk.service = "[sources]\ntimeout_seconds = 300\n"
    desk.configure(b={})
    with pytest.raises(Exception, match="fetch DE-LU: early_auction_price"):  # which only ENTSO-E has
        daily.fetch(desk.run(), TOKEN)
    assert (waits[0], sum(waits) <= 360 - 20, len(waits)) == (pytest.approx(120, abs=5), True, 3)
    desk.daily()
    assert desk.current().decision.outcome == "trade"


def test_a_first_fill_that_runs_out_of_time_keeps_what_it_got(empty_db, services, set_clock, spend):
    desk = Desk(empty_db, D, set_clock, '[sources]\norder = ["entsoe"]\n').at(11)
    desk.configure(b={})
    services.faults["entsoe"] = lambda request: spend(50)
    for days in (8 * 28 - 1, 420):
        with pytest.raises(Exception, match="Could not fetch"):
            daily.fetch(desk.run(), TOKEN)
        assert count(empty_db, "observations WHERE series = 'price'") == pytest.approx(days * 24, abs=8 * 24)


def test_a_cross_check_does_not_queue_for_a_rate_limit(desk, services, monkeypatch):
    monkeypatch.delenv("ENTSOE_API_KEY")
    for _ in range(2):
        rate_limit.wait_for_turn(services.url("energy-charts"), 2)
    assert (desk.daily(), desk.alerts(), services.asked("energy-charts")) == ([], [], [])


@pytest.mark.parametrize("trouble", ["busy", "slow"])
def test_a_cross_check_that_is_cut_short_between_two_files_raises_no_alert(desk, services, monkeypatch, spend, trouble):
    def turn(service, per_minute):
        if "smard" in service and not budget.may_queue() and len(services.asked("smard")) == 2:
            cuts.append(spend(20) if trouble == "slow" else None)
            if trouble == "busy":
                raise budget.BusyError("The rate limit is used up")

    cuts = []
    monkeypatch.setattr("bessbid.sources.http.wait_for_turn", turn)
    monkeypatch.setattr("bessbid.steps.ingest.days_to_check", lambda *_: set(days_from(D - 10 * DAY, D - DAY)))
    desk.service = '[sources]\norder = ["entsoe", "smard", "yahoo"]\n'
    desk.configure(b={})
    daily.fetch(desk.run(), TOKEN)
    assert (bool(cuts), desk.alerts()) == (True, [])


def test_a_long_range_does_not_undo_omies_reissue(empty_db, services, cli):
    reissue = documents.omie_file(D, range(24), range(100, 124)).encode()
    services.faults["omie"] = lambda request: reissue if request.query["filename"].endswith(f"{D:%Y%m%d}.2") else None
    for days in (0, 20):
        cli(f"ingest --zone ES --from {D} --to {D + days * DAY} --series price --source omie")
    assert column(empty_db, "SELECT value FROM latest_observations ORDER BY start_at LIMIT 24") == list(range(100, 124))


@pytest.mark.parametrize(
    ("source", "zone", "mark", "lost_days"),
    [
        ("entsoe", "DE-LU", "'periodStart': '202503", 28),
        ("smard", "DE-LU", "1748815200000", 7),
        ("omie", "ES", ".3'", 0),
    ],
)
def test_one_reply_that_always_fails_costs_only_its_own_days(
    empty_db, services, cli, set_clock, source, zone, mark, lost_days
):
    set_clock(at(D - DAY, 11))
    services.faults[source] = lambda request: 403 if mark in f"{request.path}{request.query}" else None
    cli(f"ingest --zone {zone} --series price --source {source}")
    days = "SELECT count(DISTINCT (start_at AT TIME ZONE 'Europe/Berlin')::date) FROM observations"
    assert column(empty_db, days) == [420 - lost_days]
