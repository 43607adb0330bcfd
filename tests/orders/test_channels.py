"""Files, the webhook and the adapter when they are slow, broken or late; and batteries that are."""

import asyncio
import logging
import os
import sys
import threading

import pytest

from bessbid.market.days import DAY, at
from bessbid.steps import bid as bid_step
from bessbid.steps import daily, track_record
from bessbid.steps.track_record import prepare_track_records
from forecasting.arx import build_arx
from tests.support.desk import AT_THE_EXCHANGE, NORD_POOL, Desk, fills_file
from tests.support.market import LIVE_DAY, made_up, put
from tests.support.services import TOKEN
from tests.support.sql import all_text, column, count

PATIENCE_SECONDS = 60  # only ever spent by a failing test
submitted, signal = [], threading.Event()


@pytest.fixture(autouse=True)
def _afresh():
    submitted.clear()
    signal.clear()


def submit(document):
    submitted.append(document["asset"])
    signal.set()


async def submit_async(document):
    await asyncio.sleep(0)
    submit(document)


async def refuse_async(document):
    raise RuntimeError("no")


def submit_later(document):
    return submit_async(document)


def generate(document):
    yield submit(document)


def leave(document):
    sys.exit(3)


def wait_for_the_webhook(document):
    assert signal.wait(PATIENCE_SECONDS)


def slow_model(inputs):
    assert signal.wait(PATIENCE_SECONDS)
    return build_arx(inputs)


def leaky_model(inputs):
    raise ValueError(f"cannot reach https://vendor.invalid/?key=hunter3 with {os.environ['VENDOR_KEY']}")


def with_adapter(desk, function, **batteries):
    desk.service = f'[delivery]\nadapter = "{__name__}:{function}"\n'
    desk.configure(**(batteries or {"b": {}}))


def test_refused_bids_are_booked_as_undelivered_and_stay_visible(desk, services, cli):
    services.faults["broker"] = 401
    desk.daily()
    (_, webhook) = cli("orders --json").json["assets"][0]["channels"]
    assert (webhook["revision"], webhook["sure"], webhook["action"]) == (None, True, "send")
    services.faults.clear()
    Desk(desk.db, LIVE_DAY + DAY, desk.set_clock).at(11).daily()
    row = desk.booked()
    assert (row["delivered"], row["executed"], row["profit_eur"], row["delivery_in_doubt"]) == (False, False, 0, False)
    (problem,) = desk.problems()
    assert f"{LIVE_DAY} has not been delivered by: webhook (The webhook answered HTTP 401" in problem
    assert "undelivered" in cli("ledger").out
    assert "HTTP 401" in cli(f"orders --day {LIVE_DAY}").out
    Desk(desk.db, LIVE_DAY + 2 * DAY, desk.set_clock).at(11).daily()
    assert cli("status --json").json["warnings"] == [
        f"b's bids were not delivered on 1 recent days, the latest being {LIVE_DAY}."
    ]


def test_the_ledger_settles_the_last_revision_that_went_out(desk, services, cli):
    desk.daily()
    first = desk.current()
    services.faults["broker"] = 401
    cli("bid --asset b --power 5 --energy 5 --revise").fails(1, "not delivered")
    desk.at(13).collect()
    row, prices = desk.booked(), made_up("DE-LU", "price", LIVE_DAY).value
    profit = sum(float(bid.net_mwh) * prices[(bid.start - at(LIVE_DAY)).seconds // 3600] for bid in first.decision.bids)
    assert (row["decision_id"], row["revision"], row["latest_revision"], row["delivered"]) == (first.id, 1, 2, True)
    assert float(row["profit_eur"]) == pytest.approx(profit)


@pytest.mark.parametrize(
    ("fault", "in_doubt"), [(503, True), ("reset", True), (429, False), (404, False), (None, False)]
)
def test_the_store_knows_when_it_cannot_be_sure(desk, services, monkeypatch, fault, in_doubt):
    services.faults["broker"] = fault
    if fault is None:
        monkeypatch.setenv("BESSBID_WEBHOOK_URL", "http://127.0.0.1:9")
    desk.daily()
    assert (desk.booked()["delivered"], desk.booked()["delivery_in_doubt"]) == (False, in_doubt)


def test_fills_settle_a_doubt(desk, services, cli, tmp_path):
    services.faults["broker"] = 503
    desk.daily()
    desk.at(13).collect()
    assert (desk.plan()["basis"], desk.plan()["in_doubt"]) == ("no_bids", True)
    (row,) = cli("fills --json", fills_file(tmp_path / "fills.csv", desk.bids())).json["ledger"]
    assert (row["delivered"], row["delivery_in_doubt"], row["executed"]) == (True, False, True)
    assert (desk.plan()["basis"], desk.plan()["revision"], desk.problems()) == ("fills", 2, [])


def test_a_shell_without_the_webhook_says_that_it_was_left_out(desk, cli, monkeypatch):
    desk.daily()
    monkeypatch.delenv("BESSBID_WEBHOOK_URL")
    assert desk.problems() == []
    cli("withdraw b").fails(1, "webhook: not set up here")
    assert desk.booked()["revision"] == 1


def test_nothing_is_sent_after_the_gate(desk, services):
    def refuse_at_the_last_moment(request):
        desk.at(12, 0, 1)
        return 503

    desk.at(11, 59, 58)
    services.faults["broker"] = refuse_at_the_last_moment
    desk.daily()
    assert (len(services.asked("broker")), services.pauses, desk.alerts()) == (1, [], ["not_delivered"])


def test_a_pause_that_would_end_after_the_gate_is_not_taken(desk, services):
    desk.at(11, 59, 58)
    services.faults["broker"] = (429, "", {"Retry-After": "3"})
    desk.daily()
    assert (len(services.asked("broker")), services.pauses) == (1, [])


def test_a_hanging_webhook_holds_up_neither_the_adapter_nor_the_next_battery(desk, services):
    def hang_for_the_first(request):
        if b'"asset": "c"' in request.body:
            second.set()
        return None if second.wait(PATIENCE_SECONDS) and signal.wait(PATIENCE_SECONDS) else 400

    second = threading.Event()
    with_adapter(desk, "submit", b={}, c={})
    services.faults["broker"] = hang_for_the_first
    assert (desk.daily(), submitted, len(services.asked("broker"))) == ([], ["b", "c"], 2)


def test_a_hanging_adapter_does_not_hold_up_the_webhook(desk, services):
    with_adapter(desk, "wait_for_the_webhook")
    services.faults["broker"] = lambda _: signal.set()
    assert desk.daily() == []


@pytest.mark.parametrize("function", ["submit_async", "submit_later"])
def test_an_async_adapter_is_awaited(desk, function):
    with_adapter(desk, function)
    assert (desk.daily(), submitted) == ([], ["b"])


@pytest.mark.parametrize(
    ("function", "words", "sure"),
    [
        ("refuse_async", "RuntimeError: no", False),
        ("leave", "SystemExit", False),
        ("generate", "generator", True),
        ("none", "Cannot load", True),
    ],
)
def test_an_adapter_that_did_not_finish_has_not_delivered(desk, function, words, sure):
    with_adapter(desk, function)
    assert words in desk.daily()[0]
    assert column(desk.db, "SELECT sure FROM holdings WHERE channel = 'adapter' AND decision_id IS NULL") == [sure]


def test_a_slow_decision_holds_up_no_other_batterys_bids(desk, services, monkeypatch):
    def slowly(db, history, asset, view, keep):
        assert signal.wait(PATIENCE_SECONDS)
        return track_record.StopLimit(1)

    desk.configure(slow={"max_loss_probability": "auto", "objective": "cvar"}, b={})
    monkeypatch.setattr(bid_step, "stop_limit", slowly)
    services.faults["broker"] = lambda _: signal.set()
    desk.daily()
    assert [(each["asset"], each["outcome"]) for each in services.posted("broker")] == [
        ("b", "trade"),
        ("slow", "trade"),
    ]


def test_nor_does_a_slow_model(desk, services, monkeypatch):
    desk.configure(slow={"model": f"{__name__}:slow_model"}, b={})
    monkeypatch.setattr("bessbid.steps.deciding.FORECAST_PATIENCE_SECONDS", 0.1)
    services.faults["broker"] = lambda _: signal.set()
    assert desk.daily() == []
    assert [(each["asset"], each["outcome"]) for each in services.posted("broker")] == [
        ("b", "trade"),
        ("slow", "trade"),
    ]


@pytest.fixture
def replayed(monkeypatch):
    days, real = [], track_record.past_proposals
    monkeypatch.setattr(
        track_record, "past_proposals", lambda h, a, some, i: (days.extend(some), real(h, a, some, i))[1]
    )
    return days


def test_auto_keeps_its_track_record_until_its_data_or_settings_change(desk, cli, replayed):
    desk.configure(b={"max_loss_probability": "auto"})
    desk.daily()
    assert len(replayed) == 365
    prepare_track_records(desk.at(13).db, desk.run().config.strategies(), LIVE_DAY + DAY)
    tomorrow = Desk(desk.db, LIVE_DAY + DAY, desk.set_clock).at(11)
    tomorrow.daily()
    assert (replayed[365:], cli(f"reproduce {tomorrow.current().id}").status) == ([LIVE_DAY], 0)

    replayed.clear()
    corrected = made_up("DE-LU", "price", LIVE_DAY - 200 * DAY, change=lambda price: price + 1)
    put(desk.db, [corrected], now=at(LIVE_DAY, 11))
    cli("bid --asset b --revise")
    assert (len(replayed), min(replayed)) == (200, LIVE_DAY - 199 * DAY)
    desk.configure(b={"max_loss_probability": "auto", "cost_eur_mwh": 9})
    tomorrow.keep_orders()
    assert len(replayed) == 200 + 365


def test_a_live_decision_learns_from_what_it_has_time_for_and_says_so(desk, cli, monkeypatch):
    ticks = iter(range(0, 10_000, 25))
    monkeypatch.setattr(track_record, "monotonic", lambda: next(ticks))
    desk.configure(b={"max_loss_probability": "auto"})
    desk.daily()
    assert "from only 24 days" in desk.current().decision.reason
    assert (count(desk.db, "track_records"), cli(f"reproduce {desk.current().id}").status) == (24, 0)


def test_a_models_traceback_is_redacted(desk, monkeypatch, caplog):
    caplog.set_level(logging.INFO)
    monkeypatch.setenv("VENDOR_KEY", "hunter2")
    desk.configure(b={"model": f"{__name__}:leaky_model"})
    desk.daily()
    assert "in leaky_model" in caplog.text
    assert "hunter" not in caplog.text + all_text(desk.db)
    with pytest.raises(Exception, match="failed for") as caught:
        bid_step.bid(desk.db, desk.run().config.asset("b"), LIVE_DAY)
    assert caught.value.__context__ is caught.value.__cause__ is None


def test_so_is_a_failure_while_it_is_imported(desk, monkeypatch, tmp_path, caplog):
    (tmp_path / "vendor_model.py").write_text("import os\nraise RuntimeError(os.environ['VENDOR_KEY'])")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("VENDOR_KEY", "hunter2")
    desk.configure(b={"model": "vendor_model:build"})
    daily.fetch(desk.run(), TOKEN)
    daily.forecast(desk.run(), desk.run().config.strategies())
    assert "RuntimeError: ***" in caplog.text
    assert "hunter" not in caplog.text + all_text(desk.db)


def submit_elsewhere(document):
    submitted.append(("elsewhere", document["revision"], bool(document["bids"])))


def test_another_adapter_gets_no_bids_until_the_old_one_is_cleared(desk, cli):
    with_adapter(desk, "submit_elsewhere")
    desk.daily()
    with_adapter(desk, "submit")
    assert "holds bids until `bessbid withdraw b`" in desk.keep_orders()[0]
    assert submitted == [("elsewhere", 1, True)]
    assert (cli("withdraw b").status, cli("bid --asset b --revise").status, desk.problems()) == (0, 0, [])
    assert submitted[1:] == [("elsewhere", 2, False), "b", "b"]


@pytest.mark.parametrize("order", [1, -1], ids=["to the exchange", "from it"])
def test_nor_are_bids_placed_twice_between_an_adapter_and_the_exchange(member, exchange, order):
    before, after = (f'[delivery]\nadapter = "{__name__}:submit"\n', NORD_POOL)[::order]
    for member.service in (before, after):
        member.configure(b=AT_THE_EXCHANGE)
        member.daily()
    assert (len(submitted) + len(exchange.writes), len(member.problems())) == (1, 1)
    member.at(13).collect()
    assert (member.booked()["delivered"], member.problems()) == (True, [])


def test_an_adapter_is_reached_although_the_file_cannot_be_read(desk, cli, configure):
    with_adapter(desk, "submit_elsewhere")
    desk.daily()
    configure("[assets")
    assert (cli("withdraw b").status, submitted[-1]) == (0, ("elsewhere", 2, False))


def test_a_first_bid_from_a_shell_without_yesterdays_webhook_is_undelivered(desk, cli, monkeypatch):
    desk.daily()
    tomorrow = Desk(desk.db, LIVE_DAY + DAY, desk.set_clock).at(11)
    monkeypatch.delenv("BESSBID_WEBHOOK_URL")
    cli("ingest --zone DE-LU")
    cli("bid --asset b").fails(1, "set BESSBID_WEBHOOK_URL")
    assert tomorrow.booked()["delivered"] is False
    monkeypatch.setenv("BESSBID_WEBHOOK_URL", "")
    assert (cli("bid --asset b").status, tomorrow.booked()["delivered"], desk.problems()) == (0, True, [])
