"""The README's way to orders at the mock exchange, and what keeps made-up bids from a real one."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

from tests.support.desk import AT_THE_EXCHANGE, NORD_POOL, Desk, by_quarter, offered
from tests.support.market import LIVE_DAY, made_up, put

ROOT = Path(__file__).parent.parent


def rehearse(folder, **variables):
    assert re.search(r"(?m)^make rehearsal ", (ROOT / "README.md").read_text())
    (module,) = re.findall(r"rehearsal: install\n.*python -m (\S+)", (ROOT / "Makefile").read_text())
    command = [sys.executable, "-m", module, folder]
    return subprocess.run(command, cwd=ROOT, env=os.environ | variables, capture_output=True, text=True, check=False)


def test_a_rehearsal_places_its_bids_and_leaves_the_users_own_channels_alone(tmp_path, services):
    done = rehearse(tmp_path / "rehearsal", BESSBID_WEBHOOK_URL=services.url("broker"))
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Ready to bid" in done.stdout
    (bids,), (plan,) = ([*(tmp_path / "rehearsal" / name).glob("*/berlin.json")] for name in ("bids", "dispatch"))
    bids, plan = json.loads(bids.read_text()), json.loads(plan.read_text())
    held = re.findall(r"(?m)^  (\d\d:\d\d) (buy|sell) +([\d.]+) MW$", done.stdout)
    assert held == [(each["start"][11:16], each["side"], f"{each['volume_mw']:.1f}") for each in bids["bids"]]
    assert (bids["synthetic"], plan["deliverable"], plan["basis"]) == (True, True, "fills" if held else "no_bids")
    assert services.requests == []


def test_a_folder_that_is_not_a_rehearsals_is_not_emptied(tmp_path):
    (tmp_path / "mine").touch()
    assert "not a rehearsal's folder" in rehearse(tmp_path).stderr
    assert (tmp_path / "mine").exists()


def test_synthetic_bids_go_only_to_a_mock_on_loopback(live_db, exchange, set_clock, monkeypatch):
    put(live_db, [made_up("ES", "price", LIVE_DAY)], "synthetic")
    desk = Desk(live_db, LIVE_DAY, set_clock, NORD_POOL.replace("production", "test"))
    desk.configure(b=AT_THE_EXCHANGE)
    desk.daily()
    assert (bool(desk.bids()), exchange.requests) == (True, [])

    desk.service = NORD_POOL.replace("production", "mock")
    desk.configure(b=AT_THE_EXCHANGE)
    with monkeypatch.context() as patch:
        patch.setenv("BESSBID_NORDPOOL_URL", os.environ["BESSBID_NORDPOOL_URL"].replace("127.0.0.1", "localhost"))
        desk.keep_orders()
        assert exchange.requests == []
        assert any("on 127.0.0.1" in each for each in desk.problems())
    desk.keep_orders()
    assert offered(exchange) == by_quarter(desk.bids())
