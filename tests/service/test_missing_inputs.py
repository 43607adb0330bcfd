"""People are told of the inputs that a run could have had, and programs of all."""

from bessbid.market.days import DAY, run_time
from bessbid.report.missing import missed_days
from tests.support.desk import Desk
from tests.support.market import LIVE_DAY, made_up, put


def test_wind_and_solar_are_not_missed_at_eleven(db, cli):
    bid, backtest = f"bid --zone ES --day {LIVE_DAY}", f"backtest --zone ES --from {LIVE_DAY} --to {LIVE_DAY + DAY}"
    for line in (bid, backtest):
        assert "solar_forecast" in cli(f"{line} --json").json["missing_inputs"]
        assert "solar" not in cli(line).out


def test_an_input_that_was_due_is_missed(live_db, set_clock, cli):
    desk = Desk(live_db, LIVE_DAY, set_clock)
    desk.configure(b={"information": "early-auction"})
    put(
        live_db,
        [made_up("DE-LU", "price", LIVE_DAY - DAY), made_up("DE-LU", "load_forecast", LIVE_DAY)],
        now=run_time(LIVE_DAY),
    )
    assert "Decided without" not in cli("bid --asset b --dry-run").out
    desk.at(11, 30)
    assert "Decided without: early_auction_price." in cli("bid --asset b --dry-run").out


def test_over_many_days_wind_and_solar_count_if_they_were_ever_there():
    counts = {"solar_forecast": 9, "wind_onshore_forecast": 4, "gas": 9, "price": 1}
    assert [each.split()[1] for each in missed_days(counts, 10, "gate")] == ["wind_onshore_forecast", "gas", "price"]
    assert len(missed_days(counts, 10, "paper")) == 4
