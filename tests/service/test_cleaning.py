"""`bessbid clean`, without Airflow. tests/dag/test_compose.py cleans a real one."""

import gzip
import os
import subprocess
from datetime import date

from bessbid import clock
from bessbid.local import cleaning, logs
from bessbid.market.days import DAY, at
from tests.support.desk import Desk
from tests.support.market import LIVE_DAY
from tests.support.sql import column, count, rows

TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename <> 'ensembles'"


def contents(db, home):
    tables = {
        name: rows(db, f"SELECT t::text FROM {name} t ORDER BY 1")
        for name in column(db, TABLES)
        if name != "observations"
    }
    files = {path: path.read_bytes() for name in ("bids", "dispatch") for path in (home / name).rglob("*.*")}
    return tables, count(db, "observations"), files


def write(path, days_old, text="a line"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    os.utime(path, ((clock.now() - days_old * DAY).timestamp(),) * 2)
    return path


def test_old_ensembles_go_and_nothing_else_in_the_store(live_db, services, set_clock, cli, home):
    for day in (LIVE_DAY, LIVE_DAY + DAY):
        desk = Desk(live_db, day, set_clock, "[retention]\nensemble_days = 10\n")
        desk.configure(b={})
        desk.at(11).daily()
        desk.at(13).collect()
    first = column(live_db, "SELECT min(id) FROM decisions")[0]
    before, explained = contents(live_db, home), cli(f"explain {first} --json").json

    set_clock(at(LIVE_DAY + 10 * DAY, 3))
    assert cli("clean --json").json["ensembles"] == 0
    set_clock(at(LIVE_DAY + 11 * DAY, 3))
    assert "Would delete 1 ensembles" in cli("clean --dry-run").out
    assert count(live_db, "ensembles") == 2
    assert [cli("clean --json").json["ensembles"] for _ in range(2)] == [1, 0]
    assert column(live_db, "SELECT delivery_day FROM ensembles JOIN forecasts ON id = forecast_id") == [LIVE_DAY + DAY]
    assert contents(live_db, home) == before
    assert cli(f"explain {first} --json").json == explained
    assert cli(f"reproduce {first}").status == cli("report").status == 0


def test_a_setting_that_cannot_be_read_deletes_nothing(empty_db, configure, cli, home):
    old = write(home / "airflow" / "scheduler.log.1.gz", 400)
    for text in ("run_days = 0", 'run_days = "all"', "days = 500"):
        configure(f"[retention]\n{text}")
        cli("clean").fails(2, "retention")
    configure("[retention]\nrun_days = 500")
    cli("clean --airflow").fails(2, "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN")
    assert cli("clean --json").json["log_files"] == 0
    configure("")
    assert (cli("clean --dry-run --json").json["log_files"], old.exists()) == (1, True)
    assert (cli("clean --json").json["log_files"], old.exists()) == (1, False)


def test_a_log_is_rotated_under_its_running_writer(empty_db, cli, home, set_clock):
    log = write(home / "airflow" / "scheduler.log", 0, "old\n" * 50_000)
    with log.open("ab") as output, subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=output) as writer:
        assert cli("clean --json").json["rotated"] == 1
        writer.communicate(b"new\n")
    (copy,) = log.parent.glob("*.gz")
    assert (gzip.decompress(copy.read_bytes()), log.read_bytes()) == (b"old\n" * 50_000, b"new\n")
    for days, is_kept in ((30, True), (1, False)):
        set_clock(clock.now() + days * DAY)
        cli("clean")
        assert (copy.exists(), log.exists()) == (is_kept, True)


def test_of_airflows_folder_only_its_old_logs_go(tmp_path):
    top, before = tmp_path / "logs", clock.now() - 30 * DAY
    old = [write(top / each, 31) for each in ("dag_id=a/run_id=1/task_id=t/attempt=1.log", "dag_processor/1/d.py.log")]
    others = ("notes.log", "dag_id=a/run_id=3/notes.txt", "../elsewhere/mine.log")
    kept = [write(top / "dag_id=a/run_id=2/task_id=t/attempt=1.log", 29), *(write(top / each, 99) for each in others)]
    (top / "dag_processor" / "latest").symlink_to(tmp_path / "elsewhere")
    (top / "dag_id=linked").symlink_to(tmp_path / "elsewhere")
    (just_made := top / "dag_id=a/run_id=4/task_id=t").mkdir(parents=True)
    deleted = logs.delete_older(logs.airflow_logs(top), before)
    logs.remove_emptied(deleted, top)
    assert sorted(deleted) == old
    assert all(each.exists() for each in (*kept, just_made))
    assert sorted(each.name for each in (top / "dag_id=a").iterdir()) == ["run_id=2", "run_id=3", "run_id=4"]


def test_daily_cleaning_keeps_out_of_the_trading_hours_and_reports_its_failure(empty_db, configure, set_clock):
    told, last, day = [], date(2026, 5, 1), date(2026, 5, 2)
    for hour, times in ((11, 0), (15, 0), (16, 1), (23, 1)):
        set_clock(at(day, hour))
        last = cleaning.clean_if_due(last, False, told.append)
        assert len(told) == times
    configure("[retention")
    for minute in (0, 1):
        set_clock(at(day + DAY, 0, minute))
        last = cleaning.clean_if_due(last, False, told.append)
    assert (len(told), column(empty_db, "SELECT kind FROM alerts")) == (1, ["clean_failed"])


def test_in_a_log_folder_that_may_be_another_airflows_only_our_dags_are_cleaned(empty_db, cli, home, monkeypatch):
    write(home / "airflow" / "keys.json", 0, "")
    monkeypatch.setenv("AIRFLOW__LOGGING__BASE_LOG_FOLDER", str(top := home.parent / "shared"))
    names = ("dag_id=bessbid_daily/run_id=1/1.log", "dag_id=payroll/run_id=1/1.log", "scheduler/1.log")
    files = [write(top / name, 99) for name in names]
    cli("clean").fails(1, "Cannot read Airflow's database")  # which has no tables here
    assert [each.exists() for each in files] == [False, True, True]
