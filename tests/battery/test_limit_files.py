"""Limits and reserve awards from files, from the inbox to the bids and the plan."""

from datetime import date

import pytest

from bessbid.config import load_config
from bessbid.market.days import DAY, MARKET_TIME, at
from bessbid.steps.backtest import plan_parts, simulate_part
from tests.support.desk import drop, outage
from tests.support.market import LIVE_DAY
from tests.support.sql import column, count, rows

AWARDS = "asset,day,block,fcr_mw\n" + "".join(f"b,{LIVE_DAY},{block},4\n" for block in range(1, 7))
HALF_FULL = {"midnight_soc": 0.5}


def enter(cli, tmp_path, text):
    (tmp_path / "limits.csv").write_text(text)
    return cli("limits --file limits.csv --json")


def in_force(db):
    found = rows(db, "SELECT * FROM current_limits ORDER BY kind, start_at")
    return [
        (row["kind"], *(row[edge].astimezone(MARKET_TIME).hour for edge in ("start_at", "end_at")), row["value"])
        for row in found
    ]


def largest_mw(bids, side):
    return float(max(bid.volume_mw for bid in bids if bid.side == side))


def test_awards_in_the_inbox_leave_their_room_in_the_bids_and_the_plan(desk, home):
    desk.configure(b=HALF_FULL)
    drop(home, AWARDS)
    desk.daily()
    assert (largest_mw(desk.bids(), "buy"), largest_mw(desk.bids(), "sell")) == (6, 4)
    desk.at(13).collect()
    socs = [each["soc"] for each in desk.plan()["intervals"]]
    assert 1 / 0.9 / 20 <= min(socs) < max(socs) <= 0.95
    assert (desk.plan()["deliverable"], desk.problems()) == (True, [])


def test_awards_after_the_bids_revise_them_and_the_same_again_does_not(desk, home):
    desk.configure(b=HALF_FULL)
    desk.daily()
    for minute in (10, 20):
        desk.at(11, minute)
        drop(home, AWARDS)
        assert (desk.keep_orders(), desk.current().revision, largest_mw(desk.bids(), "sell")) == ([], 2, 4)


def test_limits_that_were_taken_back_free_the_bids(desk, cli, tmp_path):
    desk.configure(b=HALF_FULL)
    enter(cli, tmp_path, AWARDS)
    desk.daily()
    desk.at(11, 15)
    assert cli("limits b --clear --json").json["batteries"][0]["limits"] == []
    assert "change to its limits" in desk.problems()[0]
    assert cli("bid --asset b --json").json["revision"] == 2
    assert largest_mw(desk.bids(), "sell") == 9


def test_a_limit_after_the_gate_says_what_to_trade(desk, cli, tmp_path):
    desk.configure(b={"cost_eur_mwh": 900})
    desk.daily()
    desk.at(13).collect()
    enter(cli, tmp_path, f"asset,start,end,min_soc\nb,{LIVE_DAY} 17:00,{LIVE_DAY} 18:00,25%")
    assert "cannot deliver" in desk.problems()[0]
    desk.collect()
    bought = [trade for trade in desk.plan()["to_trade"] if trade["side"] == "buy"]
    assert [(trade["start"][11:16], trade["volume_mw"]) for trade in bought] == [("16:00", 5.5)]


def test_an_award_that_the_start_puts_out_of_reach_stands_and_is_reported(desk, cli, tmp_path):
    cli("soc b 0")
    (note,) = enter(cli, tmp_path, AWARDS).json["notes"]
    assert "will break a limit" in note
    desk.daily()
    first = desk.bids()[0]
    assert (first.start, first.side) == (at(LIVE_DAY), "buy")
    assert ("limit_breach" in desk.alerts(), desk.booked()["delivered"]) == (True, True)


def test_a_later_file_replaces_only_its_own_columns_and_periods(desk, cli, tmp_path):
    desk.configure(b=HALF_FULL)
    enter(cli, tmp_path, f"asset,start,end,fcr_mw,max_import_mw\nb,{LIVE_DAY}T04:00,{LIVE_DAY}T20:00,2,9")
    enter(cli, tmp_path, "Asset;Day;Block;FCR MW\nb;12.06.2025;NEGPOS_08_12;0\nb;12.06.2025;6;1,5\nb;12.06.2025;6;1,5")
    assert in_force(desk.db) == [
        *(("fcr_mw", *each) for each in ((4, 8, 2), (8, 12, 0), (12, 20, 2), (20, 0, 1.5), (20, 0, 1.5))),
        ("max_import_mw", 4, 20, 9),
    ]
    periods = cli("limits --json").json["batteries"][0]["periods"]
    assert [each["max_export_mw"] for each in periods] == [9, 6.5, 9, 6.5, 5.25]
    assert "from limits.csv" in cli("limits b").out


@pytest.mark.parametrize(("day", "hours"), [(date(2025, 10, 26), 5), (date(2026, 3, 29), 3)])
def test_blocks_follow_the_clock(desk, cli, tmp_path, day, hours):
    enter(cli, tmp_path, f"asset,day,block,max_export_mw\nb,{day},1,0")
    assert column(desk.db, "SELECT extract(epoch FROM end_at - start_at) / 3600 FROM current_limits") == [hours]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"asset,day,block,fcr_mw\nb,{LIVE_DAY},1,2\nb,{LIVE_DAY},3,8", ["fcr_mw 8", "08:00", "lack 1 MW of export"]),
        (f"asset,day,fcr_mw\nb,{LIVE_DAY + 5 * DAY},1", ["fcr_mw 1", "the outage"]),
        (f"asset,start,end,fcr_mw\nb,{LIVE_DAY},{LIVE_DAY + 30 * DAY},1", ["fcr_mw 1", "the outage"]),
        (f"asset,day,block,fcr_mw\nb,{LIVE_DAY},7,2", ["line 2", "1 to 6"]),
        (f"asset,day,fcr_mw\nb,{LIVE_DAY},1\nc,{LIVE_DAY},1", ["no battery 'c'"]),
        (f"asset,day,fcr_mw,afrr_mw\nb,{LIVE_DAY},1,1", ["'afrr_mw'"]),
        ("asset,day,fcr_mw\nb,20250612,1", ["line 2", "'20250612'"]),
        (f"asset,day,fcr_mw\nb,{LIVE_DAY},-1", ["line 2", "fcr_mw"]),
        (f"asset,day,fcr_mw\nb,{LIVE_DAY},1,5", ["line 2", "more cells"]),
        (f"asset,start,fcr_mw\nb,{LIVE_DAY},1", ["line 2", "start and end"]),
        (f"asset,day,min_soc\nb,{LIVE_DAY},80", ["line 2", "min_soc"]),
    ],
)
def test_a_file_that_cannot_be_met_or_read_stores_nothing(desk, cli, tmp_path, home, text, words):
    desk.configure(b=HALF_FULL | outage(LIVE_DAY + 5 * DAY, 8, 2))
    enter(cli, tmp_path, text).fails(1, *words)
    drop(home, text)
    desk.keep_orders()
    assert (desk.alerts(), len(list((home / "inbox" / "rejected").iterdir()))) == (["file_rejected"], 1)
    assert count(desk.db, "file_limits") == 0


def test_backtests_keep_the_limits_that_stood_when_they_began(db, cli, configure, tmp_path):
    configure('[assets.b]\nzone = "ES"\nsplits = 2')
    line, closed = (
        "backtest --asset b --from 2025-06-01 --to 2025-06-03 --json",
        "asset,day,max_import_mw\nb,2025-06-0{},0",
    )
    free = cli(line).json
    enter(cli, tmp_path, closed.format(2))
    run_id, (part,) = plan_parts(db, load_config().asset("b"), date(2025, 6, 1), date(2025, 6, 3), 9)
    enter(cli, tmp_path, closed.format(3))
    simulate_part(db, run_id, *part)
    outcomes = [
        [row["outcome"] for row in cli(f"ledger --run {id} --json").json["ledger"]]
        for id in (free["run_id"], run_id, cli(line).json["run_id"])
    ]
    assert outcomes == [["trade"] * 3, ["trade", "stop", "trade"], ["trade", "stop", "stop"]]
