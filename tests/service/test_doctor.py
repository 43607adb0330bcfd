"""`bessbid doctor` finds nothing in a ready set-up, names each planted fault, and changes nothing."""

import json
import shutil
import subprocess
import sys
from collections import namedtuple
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from bessbid.cli.output import output_to_standard_error
from bessbid.doctor.machine import mounted_alone
from bessbid.market.days import DAY, at, days_from
from tests.support.desk import AT_THE_EXCHANGE, GROUPS, LINKED, NORD_POOL, Desk, drop
from tests.support.market import FIRST, LIVE_DAY, made_up, put
from tests.support.nordpool import CREDENTIALS
from tests.support.services import SOURCES, TOKEN
from tests.support.sql import all_text, rows

OWN_CODE = """
def submit(document): raise SystemExit("called")
def needs_two(document, desk): pass
def noisy_and_broken(inputs):
    print("fitting")
    raise ValueError("no such column")
"""
NOT_STARTED = "No Airflow is known here, and nothing bids until one runs: start it with `bessbid up`."


@pytest.fixture
def site(live_db, services, exchange, set_clock, monkeypatch, tmp_path, cli, home):
    """Ready at 09:00, with yesterday's prices still to be fetched, as after a day's pause."""
    for name in ("alert", "heartbeat", "webhook", "dispatch"):
        monkeypatch.setenv(f"BESSBID_{name.upper()}_URL", services.url(name))
    (tmp_path / "own_code.py").write_text(OWN_CODE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "own_code", raising=False)
    desk = Desk(live_db, LIVE_DAY, set_clock, NORD_POOL).at(9)

    def configure(service="", **own):
        desk.service = service + NORD_POOL
        desk.configure(b=AT_THE_EXCHANGE | own)

    def free_disk(megabytes):
        monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(megabytes * 10**6))

    def doctor(options=""):
        done = cli(f"doctor --json {options}")
        found = json.loads(done.out)
        assert (done.status, found["ready"]) == ((1, False) if found["problems"] else (0, True))
        assert [each for each in (TOKEN, "hunter2", *CREDENTIALS.values()) if each in done.out + done.err] == []
        return found

    configure()
    free_disk(50_000)
    parts = {"db": live_db, "env": monkeypatch, "services": services, "exchange": exchange, "cli": cli, "home": home}
    return SimpleNamespace(desk=desk, configure=configure, free_disk=free_disk, doctor=doctor, **parts)


def with_todays_prices(site):
    put(site.db, [made_up("DE-LU", "price", LIVE_DAY - DAY)], now=at(LIVE_DAY - DAY, 8))


def test_a_ready_set_up_has_no_fault_and_is_left_as_it_was(site):
    site.configure('[delivery]\nadapter = "own_code:submit"\n', information="early-auction")
    before = all_text(site.db)
    found = site.doctor()
    assert (found["problems"], found["warnings"], found["delivery_day"]) == ([], [NOT_STARTED], str(LIVE_DAY))
    assert {each["check"] for each in found["checks"] if each["state"] == "ok"} == {
        *("configuration", "disk", "store", "sources", "models", "history", "dry decisions", "delivery"),
        *("exchange", "alerts", "clock"),
    }
    assert all_text(site.db) == before
    assert (site.exchange.writes, len(site.exchange.tokens), (site.home / "bids").exists()) == ([], 1, False)
    assert [len(site.services.asked(name)) for name in ("alert", "heartbeat", "webhook", "dispatch")] == [1, 0, 0, 0]
    assert all(site.services.asked(name) for name in ("entsoe", "smard", "energy-charts", "yahoo"))
    assert f"Ready to bid for {LIVE_DAY}, with 1 warning." in site.cli("doctor --no-test-alert").out
    assert len(site.services.asked("alert")) == 1


def test_its_dry_decision_is_the_one_that_the_run_makes_and_bessbids_own_orders_are_no_fault(site):
    with_todays_prices(site)
    site.desk.at(11).daily()
    writes, found = len(site.exchange.writes), site.doctor()
    (dry,) = (each["message"] for each in found["checks"] if each["check"] == "dry decisions")
    assert dry.startswith(f"b for {LIVE_DAY}: buy")
    assert f"{site.desk.current().decision.expected_profit_eur:,.0f} EUR expected" in dry
    assert (found["problems"], len(site.exchange.writes)) == ([], writes)
    for hour in (12, 14):
        site.desk.at(hour)
        found = site.doctor()
        assert (found["problems"], found["delivery_day"]) == ([], str(LIVE_DAY + DAY))


def clock_off(site, seconds):
    site.services.seconds_ahead = site.exchange.seconds_ahead = seconds


def renamed(site):
    site.desk.at(11).daily()
    site.desk.configure(c=AT_THE_EXCHANGE)


def pairs_used_up(site):
    site.configure(**LINKED)
    for _ in range(2):
        site.exchange.plant_spread(LIVE_DAY, "Desk", "TTG")


def groups_beyond_the_limit(site):
    site.env.delenv("BESSBID_WEBHOOK_URL")
    site.configure(**GROUPS)
    site.exchange.portfolios["Desk"].max_volume = 5


def in_the_afternoon(site):
    site.desk.at(11).daily()
    site.desk.at(15).collect()


def renamed_with_limits(site):
    drop(site.home, f"asset,day,max_export_mw\nb,{LIVE_DAY + DAY},0")
    in_the_afternoon(site)
    site.desk.configure(c=AT_THE_EXCHANGE)


def limit_out_of_reach(site):
    in_the_afternoon(site)
    site.configure(limits=[{"start": at(LIVE_DAY + DAY), "end": at(LIVE_DAY + DAY, 1), "min_soc": 0.9}])


def flat_prices(site, ingest=False):
    site.services.hold([made_up("DE-LU", "price", LIVE_DAY - DAY, change=lambda values: 0 * values)])
    if ingest:
        site.cli("ingest --zone DE-LU")


def lost_too_much(site):
    site.configure(loss_limit_eur=1)
    site.services.hold([made_up("DE-LU", "price", LIVE_DAY, change=lambda values: (200 - values).round(2))])
    in_the_afternoon(site)


def read_only_store(site):
    rows(site.db, f"ALTER DATABASE {site.db.info.dbname} SET default_transaction_read_only = on")


def hole_in_the_history(site):
    site.configure(zone="NL", area="NL")
    prices = made_up("DE-LU", "price", FIRST, LIVE_DAY - DAY)
    site.services.hold([replace(prices, zone="NL")])
    put(site.db, [replace(prices, zone="NL").without(list(days_from(FIRST + 10 * DAY, LIVE_DAY - 20 * DAY)))])


def file_in_the_way(site):
    site.home.mkdir(exist_ok=True)
    (site.home / "bids").touch()


FAULTS = {
    "no battery": (lambda s: s.desk.configure(), "No battery is configured"),
    "a misspelt setting": (lambda s: s.configure(cylces=2), "cylces"),
    "a misspelt model": (lambda s: s.configure(model="own_cod:build"), "Cannot load own_cod:build"),
    "a model that fails": (lambda s: s.configure(model="own_code:noisy_and_broken"), "no such column"),
    "a missing adapter": (lambda s: s.configure('[delivery]\nadapter = "own_code:gone"\n'), "own_code:gone"),
    "an adapter that cannot be called": (
        lambda s: s.configure('[delivery]\nadapter = "own_code:needs_two"\n'),
        "as its one argument",
    ),
    "no history": (lambda s: s.configure(zone="NL", area="NL"), "no prices of NL"),
    "a hole in the history": (hole_in_the_history, "Too little NL history"),
    "old history": (lambda s: s.desk.set_clock(at(LIVE_DAY + 60 * DAY, 9)), f"prices ends on {LIVE_DAY - 2 * DAY}"),
    "synthetic data": (lambda s: put(s.db, [made_up("ES", "price", LIVE_DAY)], "synthetic"), "SYNTHETIC"),
    "a wrong token": (lambda s: s.env.setenv("ENTSOE_API_KEY", "hunter2"), "check ENTSOE_API_KEY"),
    "a zone that needs a token": (
        lambda s: (s.env.delenv("ENTSOE_API_KEY"), s.configure(zone="FI", area="FI")),
        "needs a token to serve FI",
    ),
    "every source down": (lambda s: s.services.faults.update(dict.fromkeys(SOURCES, 503)), "No source has today's"),
    "sources with no prices": (lambda s: s.services.withheld.add("price"), "No source has today's"),
    "a wrong password": (lambda s: s.env.setenv("NORDPOOL_PASSWORD", "hunter2"), "refused the sign-in"),
    "a missing credential": (lambda s: s.env.delenv("NORDPOOL_CLIENT_ID"), "needs NORDPOOL_CLIENT_ID"),
    "the exchange down": (lambda s: setattr(s.exchange, "fault", lambda request: 503), "HTTP 503"),
    "a misspelt portfolio": (lambda s: s.configure(portfolio="Dsek"), "no portfolio 'Dsek'"),
    "a portfolio to read": (lambda s: s.configure(portfolio="Watched"), "may not be written to"),
    "a volume limit": (lambda s: setattr(s.exchange.portfolios["Desk"], "min_volume", -5), "sell 9 MW"),
    "a colleague's curve": (lambda s: s.exchange.plant_curve(LIVE_DAY, "Desk", "TTG", 1), "somebody else's curve"),
    "a colleague's pairs": (pairs_used_up, "pairs of blocks"),
    "a webhook that takes no groups": (lambda s: s.configure(**GROUPS), "webhook_takes_groups"),
    "a dead webhook": (lambda s: s.env.setenv("BESSBID_WEBHOOK_URL", "http://127.0.0.1:9/hunter2"), "WEBHOOK_URL"),
    "a webhook without TLS": (
        lambda s: s.env.setenv("BESSBID_WEBHOOK_URL", s.services.url("hunter2").replace("http", "https")),
        "SSL",
    ),
    "no address for a plan": (lambda s: s.env.setenv("BESSBID_DISPATCH_B_URL", "hunter2"), "DISPATCH_B_URL is not"),
    "a deleted chat channel": (lambda s: s.services.faults.update(alert=404), "check BESSBID_ALERT_URL"),
    "a misspelt notifier": (lambda s: s.configure('[[alerts]]\nnotifier = "json:Smtp"\n'), "notifier json:Smtp"),
    "a slow clock": (lambda s: clock_off(s, 300), "300 s behind"),
    "a fast clock": (lambda s: clock_off(s, -3600), "3,600 s ahead"),
    "a full disk": (lambda s: s.free_disk(50), "Only 50 MB"),
    "a folder that cannot be written": (file_in_the_way, "Cannot write to"),
    "the store down": (
        lambda s: s.env.setenv("BESSBID_DATABASE_URL", "postgresql://u:hunter2@127.0.0.1:9/x"),
        "Cannot reach the database",
    ),
    "a replica": (read_only_store, "store cannot be written"),
    "a forgotten pause": (lambda s: s.cli("pause b"), "bessbid resume b"),
    "groups beyond a volume limit": (groups_beyond_the_limit, "buy 11 MW"),
    "too many linked batteries": (
        lambda s: s.desk.configure(**dict.fromkeys("abcd", AT_THE_EXCHANGE | LINKED)),
        "4 pairs of blocks",
    ),
    "an old name's limits for the day after tomorrow": (renamed_with_limits, f"has limits for {LIVE_DAY + DAY}"),
    "a limit out of reach on that day": (limit_out_of_reach, f"will break a limit on {LIVE_DAY + DAY}"),
    "doubtful prices at every source": (flat_prices, "From every source"),
    "prices that are set aside": (lambda s: flat_prices(s, ingest=True), "bessbid accept"),
    "a loss limit that is reached": (lost_too_much, "will pause itself"),
    "a home that does not exist": (lambda s: s.env.setenv("BESSBID_CONFIG", "~no-such-user/a.toml"), "Cannot read"),
    "a notifier that quotes its password": (
        lambda s: s.configure('[[alerts]]\nnotifier = "fractions:Fraction"\narguments = { numerator = "hunter2" }\n'),
        "Fraction: '***'",
    ),
    "a renamed battery": (renamed, "could bid twice"),
    "no number of threads": (lambda s: s.env.setenv("BESSBID_THREADS", "all"), "BESSBID_THREADS"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_it_names_each_planted_fault(site, fault):
    plant, words = FAULTS[fault]
    plant(site)
    writes, problems = len(site.exchange.writes), site.doctor()["problems"]
    assert any(words in each for each in problems), problems
    assert not any("broke off" in each and "check of" in each for each in problems), problems
    assert len(problems) <= 2, problems
    assert len(site.exchange.writes) == writes


def broken_shadow(site):
    site.configure('[shadows.s]\nshadow_of = "b"\nmodel = "own_cod:build"\n')


CAUTIONS = {
    "early-auction without a token": (
        lambda s: (s.env.delenv("ENTSOE_API_KEY"), s.configure(information="early-auction")),
        "needs EXAA's prices, and ENTSOE_API_KEY is not set",
    ),
    "no early prices": (
        lambda s: (s.services.withheld.add("early_auction_price"), s.configure(information="early-auction")),
        "ENTSO-E did not send them",
    ),
    "gate without a token": (lambda s: s.env.delenv("ENTSOE_API_KEY"), "only ENTSO-E serves it before the gate"),
    "paper": (lambda s: s.configure(information="paper"), "plan on 'gate'"),
    "one source down": (lambda s: s.services.faults.update(entsoe=503), "ENTSO-E answered HTTP 503"),
    "the fuels down": (lambda s: s.services.faults.update(yahoo=503), "Fuels: Yahoo"),
    "no notifier": (lambda s: s.env.delenv("BESSBID_ALERT_URL"), "No notifier is configured"),
    "a misspelt variable": (lambda s: s.env.setenv("BESSBID_ALERTS_URL", "hunter2"), "did you mean BESSBID_ALERT_URL"),
    "no size of cache": (lambda s: s.env.setenv("BESSBID_CACHE_MB", "1GB"), "BESSBID_CACHE_MB is '1GB'"),
    "a day that was withdrawn": (lambda s: (s.desk.at(11).daily(), s.cli("withdraw b")), "--asset b --revise"),
    "a shadow's model": (broken_shadow, "The model of s"),
    "a clock that drifts": (lambda s: clock_off(s, 30), "30 s behind"),
}


@pytest.mark.parametrize("caution", CAUTIONS)
def test_it_warns_of_what_costs_no_bid(site, caution):
    plant, words = CAUTIONS[caution]
    plant(site)
    found = site.doctor()
    assert found["problems"] == []
    assert any(words in each for each in found["warnings"]), found["warnings"]


def test_a_portfolio_need_allow_only_what_the_batterys_limits_leave(site):
    site.configure(limits=[{"max_export_mw": 4}])
    site.exchange.portfolios["Desk"].min_volume = -5
    assert site.doctor()["problems"] == []


@pytest.mark.parametrize("has_token", [True, False])
def test_outside_germany_the_early_auction_is_germanys(site, has_token):
    site.desk.configure(madrid={"zone": "ES", "information": "early-auction"})
    if not has_token:
        site.env.delenv("ENTSOE_API_KEY")
    found = site.doctor()
    assert (found["problems"], any("EXAA" in each for each in found["warnings"])) == ([], not has_token)


def test_what_a_models_child_prints_stays_out_of_the_json(capfd):
    with output_to_standard_error():
        subprocess.run(["echo", "from a child"], check=True)
        print("from the model")
    assert capfd.readouterr().out == ""


def test_one_service_with_a_wrong_clock_is_not_held_against_ours(site):
    site.services.seconds_ahead = 900
    assert site.doctor()["warnings"] == [NOT_STARTED]


def test_an_empty_store_and_a_misspelt_model_are_both_named(empty_db, services, configure, cli, set_clock):
    set_clock(at(LIVE_DAY, 9))
    configure('[assets.b]\nzone = "DE-LU"\nmodel = "my_modle:build"')
    done = cli("doctor")
    assert done.status == 1
    assert [line[:25] for line in done.out.partition("NOT READY")[2].splitlines()[1:3]] == [
        "1. The model of b: Cannot",
        "2. The history has no pri",
    ]
    configure('[assets.b]\nzone = "DE-LU"\nsplits = 2\n[assets.c]\nzone = "ES"\nsplits = 2')
    assert {row["zone"] for row in cli("ingest --all-zones --json").json["series"]} == {"DE-LU", "ES", None}
    assert [each for each in json.loads(cli("doctor --json").out)["problems"] if "disk" not in each] == []


def test_one_zones_failure_does_not_keep_the_next_from_being_filled(empty_db, services, configure, cli, monkeypatch):
    monkeypatch.delenv("ENTSOE_API_KEY")
    configure('[assets.a]\nzone = "BG"\n[assets.b]\nzone = "DE-LU"')
    cli("ingest --all-zones --from 2025-06-01 --to 2025-06-02").fails(1, "BG: ENTSO-E needs a token")
    assert {row["zone"] for row in rows(empty_db, "SELECT DISTINCT zone FROM observations")} == {"DE-LU", ""}
    cli("ingest --all-zones --zone ES").fails(2, "not both")


def test_a_configuration_that_is_mounted_as_one_file(tmp_path):
    (mounts := tmp_path / "mountinfo").write_text("36 35 98:0 /a.toml /etc/my\\040site.toml ro - ext4 /dev/root rw\n")
    assert [each.state for each in mounted_alone(Path("/etc/my site.toml"), mounts)] == ["warning"]
    assert list(mounted_alone(Path("/etc/bessbid/bessbid.toml"), mounts)) == []
