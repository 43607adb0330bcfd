"""docker-compose.yml: what it sets, and its services run natively through a day, with FAB's login in a browser."""

import json
import os
import re
import shutil
import tempfile
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import psycopg2
import pytest
import requests

from benchmarks.airflow_api import AirflowApi, wait_for
from bessbid.config import config_path
from bessbid.doctor.machine import VARIABLES
from bessbid.market.days import DAY, at, day_of, run_time
from bessbid.orders.nordpool.login import VARIABLES as NORD_POOL_VARIABLES
from bessbid.sources.synthetic import synthetic_fuels, synthetic_zone
from tests.dag.test_with_scheduler import screenshot
from tests.support.browser import browser_page
from tests.support.compose import ROOT, Stack, checkout, mounts, services_of
from tests.support.desk import offered
from tests.support.sql import all_text, count, rows

FIXED = ("BESSBID_HOME", "BESSBID_CONFIG", "BESSBID_DATABASE_URL")
PASSED_ON = [*(set(VARIABLES) - set(FIXED)), *NORD_POOL_VARIABLES, "ENTSOE_API_KEY", "ESIOS_API_KEY"]
BATTERIES = """[delivery.nordpool]
system = "production"
[assets.berlin]
zone = "DE-LU"
max_export_mw = 10
energy_mwh = 20
round_trip_efficiency = 0.88
max_loss_probability = 1
portfolio = "Desk"
area = "TTG"
"""


def test_every_variable_that_the_code_names_is_known_to_doctor():
    source = "".join(
        path.read_text() for each in ("bessbid", "operators", "dags") for path in (ROOT / each).rglob("*.py")
    )
    named = set(re.findall(r"BESSBID_[A-Z_]*[A-Z]\b", source))
    assert named - set(VARIABLES) == {
        "BESSBID_DB_PASSWORD",
        "BESSBID_CONFIG_DIR",
        "BESSBID_ENV_FILE",
        "BESSBID_TEST_DATA",
    }


def test_every_variable_and_credential_is_passed_on_and_logs_and_queues_are_bounded(tmp_path):
    wanted = {name: f"my-{name}" for name in (*PASSED_ON, "BESSBID_DISPATCH_BERLIN_URL", "MY_BROKERS_KEY")}
    services = services_of(checkout(tmp_path / "clone", **wanted, BESSBID_HOME="/my/home"))
    ours = {name: each for name, each in services.items() if "build" in each}
    assert ours.keys() >= {"scheduler", "worker-1", "history", "clean"}
    for name, service in ours.items():
        variables = service["environment"]
        assert {key: variables.get(key) for key in wanted} == wanted
        assert (variables["BESSBID_HOME"], variables["POSTGRES_PASSWORD"]) == ("/var/lib/bessbid", "")
        assert bool(variables["AIRFLOW_ADMIN_PASSWORD"]) == (name == "setup")
        assert mounts(service)["/etc/bessbid"] == (str(tmp_path / "clone"), True)
    assert all(each["logging"]["options"].keys() == {"max-size", "max-file"} for each in services.values())
    slots = [int(ours[name]["environment"]["AIRFLOW__CELERY__WORKER_CONCURRENCY"]) for name in ours if "worker" in name]
    assert int(ours["scheduler"]["environment"]["AIRFLOW__CORE__PARALLELISM"]) == sum(slots)


def test_an_existing_set_up_goes_on_working(tmp_path, monkeypatch):
    """Its variables are in a file of another name that has none of the newer lines, and it mounts its own file."""
    clone = checkout(tmp_path / "clone", **dict.fromkeys(PASSED_ON, "mine"))
    lines = [line for line in (clone / ".env").read_text().splitlines() if "BESSBID_ENV_FILE" not in line]
    (clone / ".env").unlink()
    (clone / "old.env").write_text("\n".join(lines))
    variables = services_of(clone, "--env-file", "old.env")["worker-1"]["environment"]
    assert {variables[name] for name in PASSED_ON} == {"mine"}

    monkeypatch.setenv("BESSBID_CONFIG", variables["BESSBID_CONFIG"].replace("/etc/", f"{tmp_path}/"))
    clone.rename(tmp_path / "bessbid")
    assert config_path() == tmp_path / "bessbid" / "bessbid.toml"
    (tmp_path / "bessbid.toml").touch()
    assert config_path() == tmp_path / "bessbid.toml"


@pytest.fixture
def folder():
    """Outside pytest's own, which only its owner may enter."""
    if not shutil.which("redis-server"):
        pytest.skip("needs redis-server on PATH")
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        yield Path(name)


@pytest.mark.airflow
@pytest.mark.xdist_group("compose")
def test_from_an_empty_store_to_orders_the_report_and_the_clean_up(folder, services, exchange, set_clock, tmp_path):
    day = day_of(datetime.now(UTC)) + DAY
    services.market.clear()
    services.hold([*synthetic_zone("DE-LU", day - 440 * DAY, day), *synthetic_fuels(day - 440 * DAY, day)])
    urls = {f"BESSBID_{name.upper()}_URL": services.url(name) for name in ("alert", "heartbeat")}
    project = checkout(folder / "clone", **services.environment(), **exchange.environment(), **urls)
    (project / "bessbid.toml").write_text(BATTERIES)
    hook = {name: os.environ[name] for name in ("PYTHONPATH", "TEST_CLOCK_FILE")}
    with closing(Stack(folder, project, hook)) as stack:
        stack.build()
        assert stack.execute("scheduler", ["id", "-u"]).strip() != "0"
        with pytest.raises(AssertionError, match="Permission denied"):
            stack.execute("scheduler", ["touch", str(stack.installation / "new")])
        stack.start_databases()
        set_clock(at(day - DAY, 9))
        stack.execute("setup")
        stack.start("api-server", "--host", "127.0.0.1", "--port", stack.ports["api-server"])
        stack.start("dag-processor")
        stack.execute("history")
        wait_for(lambda: stack.is_healthy("api-server"), 120, "the API server")
        for name in ("worker-1", "scheduler"):  # their log servers would listen on every interface
            stack.start(name, "--skip-serve-logs")
        stack.start("clean")
        password = stack.services["setup"]["environment"]["AIRFLOW_ADMIN_PASSWORD"]
        api = AirflowApi(stack.url, password)
        wait_for(lambda: api.call("GET", "dags")["total_entries"] == 9, 120, "every DAG")

        assert api.finish(api.trigger("bessbid_doctor")) == "success"
        assert [each["text"].split("\n")[0] for each in services.posted("alert")] == ["bessbid: a test"]
        assert exchange.writes == []

        set_clock(run_time(day))
        services.requests.clear()
        run = api.trigger("bessbid_daily")
        assert api.finish(run) == "success"
        assert offered(exchange, day)
        earliest = min(request.query["periodStart"] for request in services.asked("entsoe"))
        assert earliest > f"{day - 10 * DAY:%Y%m%d}", "the history was there before 11:00"
        for name in ("scheduler", "dag-processor", "worker-1"):
            assert stack.is_healthy(name), name

        the_report_needs_a_login(api, password, run.replace("dagRuns", "runs"))
        api.call("PATCH", "dags/bessbid_watchdog", is_paused=True)
        found = json.loads(stack.execute("scheduler", "bessbid doctor --json --no-test-alert"))
        assert [each["message"] for each in found["checks"] if each["check"] == "service"] == [
            "Airflow's scheduler is running.",
            "The DAG bessbid_watchdog is paused: switch it on in Airflow.",
        ]
        assert json.loads(stack.execute("clean", "bessbid clean --airflow --json"))["runs"] == 0
        stack.check()
        # Airflow keeps the real time. So from here on, even its running processes' own rows and logs look old.
        set_clock(at(day + 100 * DAY, 10))
        with airflows_own_rows_stay_while_their_processes_run(stack):
            only_the_old_and_needless_is_cleaned(stack, api, run)
        assert stack.is_healthy("dag-processor")


@contextmanager
def airflows_own_rows_stay_while_their_processes_run(stack):
    """Two rows without a process, since a real one may write its row again."""
    url = stack.variables("clean")["AIRFLOW__DATABASE__SQL_ALCHEMY_CONN"].replace("+psycopg2", "")
    with closing(psycopg2.connect(url)) as db:
        for state in ("running", "success"):
            rows(db, "INSERT INTO job (job_type, state, latest_heartbeat) VALUES ('planted', %s, now())", state)
        yield
        assert rows(db, "SELECT state FROM job WHERE job_type = 'planted'") == [{"state": "running"}]


def the_report_needs_a_login(api, password, run):
    assert requests.get(f"{api.url}/bessbid/report", timeout=30).status_code == 401
    with browser_page() as page:
        page.set_default_timeout(90_000)
        page.goto(api.url)
        for attempt in ("wrong", password):
            page.fill("[name=username]", "admin")
            page.fill("[name=password]", attempt)
            with page.expect_navigation():
                page.click("[type=submit]")
            if attempt == "wrong":
                assert page.request.get(f"{api.url}/bessbid/report").status == 401
        page.get_by_role("link", name="Report").click()
        report = page.frame_locator("iframe")
        report.locator(".js-plotly-plot").first.wait_for()
        assert report.locator("#book-1 h2").text_content().split() == ["berlin", "live"]
        screenshot(page, "compose-report")
        page.goto(f"{api.url}/{run}/tasks/battery/mapped")
        page.get_by_text(re.compile(r"berlin: buy \d\d:\d\d")).wait_for()
        screenshot(page, "compose-batteries")


def only_the_old_and_needless_is_cleaned(stack, api, run):
    with closing(psycopg2.connect(stack.variables("clean")["BESSBID_DATABASE_URL"])) as db:
        assert count(db, "ensembles") > 0
        kept = [count(db, table) for table in ("decisions", "bids", "holding_changes", "forecasts", "ledger")]
        logs = stack.airflow / "logs"
        assert list(logs.glob("dag_id=bessbid_daily/*"))
        done = json.loads(stack.execute("clean", "bessbid clean --airflow --json"))
        assert min(done["runs"], done["log_files"], done["ensembles"]) > 0
        assert (count(db, "ensembles"), list(logs.glob("dag_id=bessbid_daily/*"))) == (0, [])
        assert [count(db, table) for table in ("decisions", "bids", "holding_changes", "forecasts", "ledger")] == kept
        assert stack.services["setup"]["environment"]["AIRFLOW_ADMIN_PASSWORD"] not in all_text(db)
    with pytest.raises(RuntimeError, match="404"):
        api.call("GET", run)
    assert api.call("GET", "dags/bessbid_watchdog")["is_paused"]
