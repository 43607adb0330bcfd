import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import psycopg2
import pytest

from bessbid.store import embedded
from bessbid.store.connection import open_store
from bessbid.store.server_account import binaries
from tests.support.sql import count, rows

BESSBID = [sys.executable, "-m", "bessbid"]


def test_it_starts_by_itself_stops_after_its_last_user_and_opens_no_folder(tmp_path, monkeypatch):
    private = tmp_path / ("a long name with spaces, and ünïcode " * 4)
    private.mkdir(mode=0o700)
    home = private / "home"
    monkeypatch.setenv("BESSBID_HOME", str(home))
    before = [folder.stat().st_mode for folder in home.parents]
    with open_store() as db:
        with open_store():
            pass
        assert rows(db, "SHOW listen_addresses") == [{"listen_addresses": ""}]
    assert not (home / "postgres" / "postmaster.pid").exists()
    assert [folder.stat().st_mode for folder in home.parents] == before


def test_first_runs_at_once_all_succeed(home):
    runs = [subprocess.Popen([*BESSBID, "settle"], stdout=subprocess.DEVNULL) for _ in range(3)]
    assert [run.wait() for run in runs] == [0, 0, 0]
    assert not (home / "postgres" / "postmaster.pid").exists()


def test_it_recovers_from_a_crash_and_from_being_copied(home, tmp_path, monkeypatch):
    with open_store() as db:
        rows(db, "INSERT INTO batches (source, origin, recorded_at) VALUES ('file', 'kept', now())")
        os.kill(int((home / "postgres" / "postmaster.pid").read_text().split()[0]), signal.SIGQUIT)
    with open_store() as db:
        assert count(db, "batches") == 1
    shutil.copytree(home, tmp_path / "copy")
    monkeypatch.setenv("BESSBID_HOME", str(tmp_path / "copy"))
    with open_store() as db:
        assert count(db, "batches") == 1


@pytest.mark.skipif(os.geteuid() != 0, reason="the other tests already run as an ordinary user")
def test_an_ordinary_user(monkeypatch):
    reachable = binaries(shared=True)
    monkeypatch.setattr("bessbid.store.server_account.binaries", lambda shared: reachable)
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        os.chown(folder, 65534, 65534)
        if (child := os.fork()) == 0:
            status = 1
            try:
                os.setgid(65534)
                os.setuid(65534)
                with embedded.embedded_database(Path(folder) / "home") as url:
                    psycopg2.connect(url).close()
                status = 0
            finally:
                os._exit(status)
        assert os.waitpid(child, 0)[1] == 0
        assert (Path(folder) / "home" / "postgres").stat().st_uid == 65534


def test_an_unreachable_database(cli, monkeypatch):
    monkeypatch.setenv("BESSBID_DATABASE_URL", "postgresql://me:hunter2@127.0.0.1:9/db")
    cli("settle").fails(1, "Cannot reach the database", "BESSBID_DATABASE_URL")


@pytest.mark.parametrize("url", ["postgresql://me:hunter2@x@127.0.0.1:9/db", "mysql://me:hunter2@127.0.0.1/db"])
def test_a_malformed_url_keeps_its_password_to_itself(cli, monkeypatch, url):
    monkeypatch.setenv("BESSBID_DATABASE_URL", url)
    result = cli("settle")
    result.fails(2, "BESSBID_DATABASE_URL")
    assert "hunter2" not in result.err


def test_the_users_own_database_changes_only_on_init(cli, databases, monkeypatch):
    databases.execute("CREATE DATABASE own")
    monkeypatch.setenv("BESSBID_DATABASE_URL", databases.url("own"))
    cli("settle").fails(1, "bessbid init")
    assert [cli(line).status for line in ("init", "init", "settle")] == [0, 0, 0]
    with open_store() as db:
        rows(db, "INSERT INTO bessbid_migrations VALUES ('x', '9999_future', now())")
    cli("settle").fails(1, "newer bessbid")


def test_psql_reaches_the_embedded_store():
    done = subprocess.run(
        [*BESSBID, "sql", "SELECT count(*) AS booked FROM ledger"], capture_output=True, text=True, check=True
    )
    assert done.stdout.split()[:3] == ["booked", "--------", "0"]


def test_a_dump_restores_whole(db, cli, databases, monkeypatch):
    cli("backtest --zone ES --from 2025-06-01 --to 2025-06-03")
    ledger = cli("ledger --run 1 --json").json
    dump = subprocess.run(
        [binaries() / "pg_dump", "--format", "custom", os.environ["BESSBID_DATABASE_URL"]],
        capture_output=True,
        check=True,
    )
    databases.execute("CREATE DATABASE restored")
    monkeypatch.setenv("BESSBID_DATABASE_URL", databases.url("restored"))
    subprocess.run(
        [binaries() / "pg_restore", "--no-owner", "--dbname", databases.url("restored")], input=dump.stdout, check=True
    )
    assert cli("ledger --run 1 --json").json == ledger
    assert cli("reproduce 2").status == 0
