"""Describe what the commands print and what delivery writes, by running them on a released store."""

import csv
import json
from pathlib import Path

import story
from harness import cli, market_services, set_clock
from shapes import shape

from bessbid import paths
from bessbid.market.days import DAY, at

_DAYS = f"--from {story.SIMULATED} --to {story.SIMULATED + DAY}"
_LINES = (
    "status",
    "ledger",
    "report",
    "explain 1",
    "bid --asset plain --power 0.5 --revise",
    f"bid --asset tied --day {story.SIMULATED}",
    "settle",
    "fills home/fills.csv",
    f"backtest --asset plain {_DAYS}",
    f"size --asset plain {_DAYS} --battery 1:1",
    f"study --zone {story.ZONE} {_DAYS} --splits 2 --seeds 2",
    f"ingest --zone {story.ZONE} {_DAYS}",
    "import coal.csv",
    "init",
)


def outputs():
    set_clock(at(story.OPEN - DAY, 11, 30))
    Path("coal.csv").write_text("date,coal\n2023-06-09,99.5\n")
    with market_services():
        printed = {
            line: shape(json.loads(cli(f"{line} --json", (0, 1) if line == "status" else (0,)))) for line in _LINES
        }
        hourly = json.loads(cli(f"bid --asset plain --day {story.SIMULATED} --json"))["decision_id"]
        printed["reproduce"] = shape(json.loads(cli(f"reproduce {hourly} --json")))
    bids = paths.home() / "bids" / str(story.OPEN)
    document = json.loads((bids / "plain.json").read_text())
    assert document["revision"] == 2, "the bid files are not the running code's"
    tables = {
        "bids": (bids / "plain.csv").read_text(),
        "ledger": cli("ledger --csv"),
        "prices": cli(f"export price --zone {story.ZONE} {_DAYS}"),
        "fuel": cli(f"export gas {_DAYS}"),
    }
    return {
        "json": printed | {"bid file": shape(document)},
        "csv": {name: next(csv.reader(text.splitlines())) for name, text in tables.items()},
    }
