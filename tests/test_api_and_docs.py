import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from bessbid import api
from bessbid.cli.main import cli as commands
from bessbid.config import load_config
from bessbid.errors import UsageError
from bessbid.frames import to_frame
from bessbid.report.documents import series_csv
from bessbid.settings import Asset
from bessbid.store.alerts import AlertKind
from tests.support.market import made_up_market

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.fixture
def downloads(tmp_path):
    (tmp_path / "downloads").mkdir()
    for each in made_up_market():
        if each.zone != "ES":
            (tmp_path / "downloads" / f"{each.zone or 'fuel'}_{each.series}.csv").write_text(
                series_csv(each).replace("value", each.series)
            )


def test_the_api_gives_what_the_commands_give(db, cli, downloads):
    market, fuels = api.read("downloads", zone="DE-LU")
    options, settings = "--zone DE-LU --energy 2 --cost 3", {"zone": "DE-LU", "energy_mwh": 2, "cost_eur_mwh": 3}
    ours = api.backtest(market, fuels, first="2025-09-28", last="2025-10-03", **settings)
    theirs = cli(f"backtest {options} --from 2025-09-28 --to 2025-10-03 --json").json
    for key in (
        "days",
        "profit_eur",
        "oracle_profit_eur",
        "capture",
        "trade_share",
        "var_5_eur",
        "crps",
        "picp_95",
        "mae",
    ):
        assert ours.summary[key] == pytest.approx(theirs[key])
    decision = api.decide(market, fuels, day="2025-10-26", **settings)
    bids = cli(f"bid {options} --day 2025-10-26 --json").json["bids"]
    assert [(row.start.isoformat(), row.volume_mw) for row in decision.bids.itertuples()] == [
        (bid["start"], bid["volume_mw"]) for bid in bids
    ]
    assert api.ensemble(market, fuels, zone="DE-LU", day="2025-10-26").shape == (100, 2100)


def test_the_api_sees_no_future_and_refuses_unclear_tables(home):
    market = to_frame([each for each in made_up_market() if each.zone == "ES"])
    day = {"zone": "ES", "day": "2025-06-12"}
    changed = market.copy()
    changed.loc["2025-06-12":, ["price", "solar_forecast"]] *= 2
    pd.testing.assert_frame_equal(api.ensemble(changed, **day), api.ensemble(market, **day))
    assert api.decide(market, **day, cost_eur_mwh=900).bids.empty
    for table, words in (
        (market.tz_localize(None), "time zone"),
        (market.assign(sun=1), "'sun'"),
        (market.assign(price="x"), "cannot be used"),
    ):
        with pytest.raises(UsageError, match=words):
            api.decide(table, **day)
    assert not home.exists()


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_the_docs_python_examples_run(page, downloads, tmp_path):
    (tmp_path / "example.py").write_text("\n".join(blocks(page, "python")))
    done = subprocess.run([sys.executable, "example.py"], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_docs_settings_queries_commands_and_links_are_real(page, empty_db, configure):
    for text in blocks(page, "toml"):
        configure(text)
        load_config()
    for statement in blocks(page, "sql"):
        empty_db.cursor().execute(statement)
    empty_db.rollback()
    for name, rest in re.findall(
        r"(?:^|`|bin/)bessbid ([a-z]+)([^`#\n]*)",
        page.read_text().replace("\nbessbid ", "\n`bessbid ") if blocks(page, "sh") else "",
        re.MULTILINE,
    ):
        if name in commands.commands:
            assert set(re.findall(r"--[a-z-]+", rest)) <= {
                flag for option in commands.commands[name].params for flag in option.opts
            } | {"--help"}
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists()


def test_every_setting_and_alert_is_documented():
    assert [name for name in Asset.model_fields if f"`{name}`" not in (ROOT / "docs/configuration.md").read_text()] == [
        "name"
    ]
    assert [kind for kind in AlertKind.__args__ if f"`{kind}`" not in (ROOT / "docs/operations.md").read_text()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_headings(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text()):
        headings = re.findall(r"(?m)^#+ (.*)", (page.parent / (file or page.name)).read_text())
        assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], (file, anchor)


def test_help_lists_each_command_once_with_a_whole_summary(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    listed = re.findall(r"(?m)^  ([a-z-]+) +(.*)$", cli("--help").out.partition("Start:")[2])
    assert sorted(name for name, _ in listed) == sorted(commands.commands)
    assert [summary for _, summary in listed if not re.search(r"\w\.$", summary)] == []
    manual = (ROOT / "docs/commands.md").read_text()
    assert [name for name in commands.commands if f"`{name}`" not in manual] == []
