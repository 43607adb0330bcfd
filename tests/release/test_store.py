"""A store that a release made, opened by today's code."""

import json
from collections import Counter
from contextlib import closing

import psycopg2
import pytest

from bessbid.market.days import DAY, at
from bessbid.store.connection import open_store
from tests.release.child import story
from tests.support.market import run_day
from tests.support.sql import column, rows

pytestmark = pytest.mark.xdist_group("release")

REFUSED = f"mode = 'live' AND delivery_day = '{story.REFUSED}' AND asset <> '{story.ZONE}'"
"""The decisions that the webhook refused. `bid --zone` is for the files alone, so that day's one did go out."""


@pytest.fixture
def before(release):
    """The store as the release left it."""
    with closing(psycopg2.connect(release.databases.url(release.database))) as db:
        yield db


@pytest.fixture
def upgraded(release, home, broker, cli, monkeypatch, set_clock):
    """A copy of the store and its home after `bessbid init`, while the last day's gate is still open."""
    set_clock(at(story.OPEN - DAY, 11, 30))
    monkeypatch.setenv("BESSBID_WEBHOOK_URL", broker.url("bids"))
    with release.copy(home) as url:
        monkeypatch.setenv("BESSBID_DATABASE_URL", url)
        assert cli("init --json").json["ready"]
        with open_store() as db:
            yield db


def released_columns(db):
    """Of every table and view, but for those in which the migrations are noted."""
    statement = """SELECT table_name, array_agg(column_name::text ORDER BY ordinal_position) AS names
        FROM information_schema.columns
        WHERE table_schema = 'public' AND table_name !~ 'yoyo|^bessbid_migrations$' GROUP BY 1"""
    return {row["table_name"]: row["names"] for row in rows(db, statement)}


def contents(db, table, names, corrections=None):
    values = ", ".join((corrections or {}).get(name, f'"{name}"') for name in names)
    return Counter(column(db, f"SELECT ROW({values})::text FROM {table}"))


def bid_files(home):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in (home / "bids").rglob("*.*")}


def test_the_release_lived_through_the_whole_story(before):
    days = rows(
        before,
        """SELECT delivery_day, mode, outcome, revision,
            ARRAY(SELECT channel FROM deliveries v WHERE v.decision_id = d.decision_id ORDER BY 1) AS channels
        FROM current_decisions d WHERE asset = 'plain' ORDER BY 1, 2""",
    )
    both = ["files", "webhook"]
    assert [tuple(day.values()) for day in days] == [
        (story.SIMULATED, "simulated", "trade", 1, []),
        (story.FILES_ONLY, "live", "trade", 1, ["files"]),
        (story.WEBHOOK, "live", "trade", 1, both),
        (story.REVISED, "live", "trade", 2, both),
        (story.REFUSED, "live", "trade", 1, ["files"]),
        (story.PAUSED, "live", "stop", 1, both),
        (story.MISSED, "late", "late", 1, []),
        (story.MISSED, "simulated", "trade", 1, []),
        (story.LATE, "late", "late", 1, []),
        (story.OPEN, "live", "trade", 1, both),
    ]
    assert set(column(before, "SELECT asset FROM live_bids")) == {"plain", "tied", "repaired", story.ZONE}
    assert set(column(before, "SELECT order_type FROM live_bids")) == {"fixed", "linked"}
    assert set(column(before, "SELECT asset FROM decisions WHERE mode = 'shadow'")) == {"trial"}
    assert set(column(before, "SELECT delivery_day FROM alerts WHERE kind = 'not_delivered'")) == {story.REFUSED}


def test_every_table_and_view_keeps_every_row_and_value(upgraded, before):
    corrected = {
        "executed": f"CASE WHEN {REFUSED} THEN false ELSE executed END",
        "profit_eur": f"CASE WHEN {REFUSED} THEN 0 * profit_eur ELSE profit_eur END::numeric(18, 6)",
    }
    filled = set()
    for table, names in released_columns(before).items():
        then = contents(before, table, names, corrected if table == "ledger" else None)
        now = contents(upgraded, table, names)
        assert (list(then - now)[:3], list(now - then)[:3]) == ([], []), f"{table} lost the first and gained the second"
        filled |= {table} if then else set()
    assert filled >= {
        *("batches", "observations", "fetches", "backtest_runs", "forecasts", "ensembles", "decisions", "bids"),
        *("settlements", "confirmations", "fills", "deliveries", "pauses", "alerts", "latest_observations", "ledger"),
        *("forecast_intervals", "current_decisions", "current_bids", "live_bids", "fill_differences"),
        "backtest_summary",
    }


def test_a_day_that_the_webhook_refused_earns_nothing(upgraded):
    found = rows(upgraded, f"SELECT asset, delivered, executed, profit_eur FROM ledger WHERE {REFUSED}")
    assert {tuple(row.values()) for row in found} == {(name, False, False, 0) for name in story.BATTERIES}
    forgone = f"SELECT profit_eur FROM settlements WHERE decision_id IN (SELECT id FROM decisions WHERE {REFUSED})"
    assert max(column(upgraded, forgone)) > 0


def test_delivered_bids_count_as_delivered(upgraded, before):
    went_out = column(before, f"SELECT decision_id FROM current_decisions WHERE mode = 'live' AND NOT ({REFUSED})")
    assert len(went_out) == 5 * len(story.BATTERIES) + 1
    delivered = "SELECT decision_id FROM ledger WHERE delivered AND NOT delivery_in_doubt"
    assert sorted(column(upgraded, delivered)) == sorted(went_out)

    sent = "SELECT decision_id, channel FROM deliveries JOIN current_decisions USING (decision_id) ORDER BY 1, 2"
    held = "SELECT decision_id, channel FROM holdings WHERE sure AND decision_id IS NOT NULL ORDER BY 1, 2"
    assert rows(upgraded, held) == rows(before, sent)


def test_ledger_status_and_report(upgraded, before, cli, home):
    daily = column(before, "SELECT decision_id FROM ledger WHERE run_id IS NULL")
    assert sorted(row["decision_id"] for row in cli("ledger --json").json["ledger"]) == sorted(daily)
    assert len(cli("ledger --run 1 --json").json["ledger"]) == 3
    status = cli("status --json").json
    assert (status["healthy"], [each["asset"] for each in status["assets"]]) == (True, list(story.BATTERIES))
    assert cli("report").status == 0
    for text in (cli("ledger").out, cli("status").out, (home / "report.html").read_text()):
        assert [name for name in (*story.BATTERIES, "trial") if name not in text] == []


def test_decisions_are_reproduced_and_explained(upgraded, before, cli, home):
    chosen = rows(
        before,
        """SELECT decision_id, asset, mode, delivery_day, outcome FROM current_decisions
        WHERE delivery_day IN (%s, %s) OR (delivery_day, asset) = (%s, 'plain') OR asset = %s""",
        *(story.OPEN, story.SIMULATED, story.REVISED, story.ZONE),
    )
    assert len(chosen) == 9
    for each in chosen:
        said = cli(f"explain {each['decision_id']} --json")
        assert (said.json["outcome"], "with today's models" in said.err) == (each["outcome"], True)
        best = said.json["best"]
        was_rounded = (each["delivery_day"], each["asset"]) == (story.REVISED, "plain")  # the release's 0.55 MW
        was_reshaped = (each["delivery_day"], each["asset"]) == (story.OPEN, "tied")  # by the fit within the hour
        if was_rounded or was_reshaped:
            cli(f"reproduce {each['decision_id']}").fails(1, "comes out differently")
            assert best["expected_profit_eur"] > (said.json["expected_profit_eur"] if was_rounded else 0)
            again = said.json
        else:
            again = cli(f"reproduce {each['decision_id']} --json").json
        assert again["outcome"] == each["outcome"]
        if each["mode"] == "live":
            written = json.loads((home / "bids" / str(each["delivery_day"]) / f"{each['asset']}.json").read_text())
            fields = written["bids"][0] if written["bids"] else ()
            assert [{field: bid[field] for field in fields} for bid in again["bids"]] == written["bids"]
        if each["asset"] == "repaired" and each["mode"] == "live":
            assert [bid["start"] for bid in best["schedule"]] == [bid["start"] for bid in again["bids"]] != []


def test_an_open_day_that_the_release_delivered_is_not_sent_again(
    upgraded, before, services, broker, cli, home, set_clock
):
    files, posted = bid_files(home), len(broker.requests)
    assert run_day(upgraded, story.OPEN, set_clock) == []
    for name in story.BATTERIES:
        assert cli(f"bid --asset {name} --json").json["revision"] == 1
    assert (len(broker.requests), bid_files(home)) == (posted, files)
    for statement in ("SELECT id FROM decisions ORDER BY 1", "SELECT * FROM deliveries ORDER BY 1, 2"):
        assert column(upgraded, statement) == column(before, statement)
    assert (
        column(upgraded, "SELECT kind FROM alerts WHERE delivery_day = %s AND kind = 'not_delivered'", story.OPEN) == []
    )

    assert cli("bid --asset plain --power 0.5 --revise --json").json["revision"] == 2
    assert [(each["asset"], each["revision"]) for each in broker.posted("bids")[posted:]] == [("plain", 2)]
