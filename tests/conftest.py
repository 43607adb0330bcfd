import gc
import json
import os
import sys
import uuid
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import psycopg2
import pytest
from hypothesis import settings

from bessbid import clock
from bessbid.cli.main import main
from bessbid.market.days import DAY, at
from bessbid.sources.files.layout import Hints
from bessbid.steps.import_files import import_files
from bessbid.store.connection import open_store
from bessbid.store.embedded import embedded_database
from tests.support.desk import market_prices
from tests.support.market import FIRST, LIVE_DAY, made_up_market, put
from tests.support.nordpool import NordPool
from tests.support.services import SOURCES, Services

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _no_outside_settings():
    """Nothing of the developer's own set-up leaks in, and every service is a closed port on loopback."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if (
                name.startswith(("BESSBID_", "ENTSOE_", "ESIOS_", "NORDPOOL_", "AIRFLOW"))
                and name != "BESSBID_TEST_DATA"
            ):
                patch.delenv(name)
        if data := os.environ.get("BESSBID_TEST_DATA"):
            patch.setenv("BESSBID_TEST_DATA", str(Path(data).resolve()))
        for source in (*SOURCES, "nordpool", "nordpool-token"):
            patch.setenv(f"BESSBID_{source.upper().replace('-', '_')}_URL", "http://127.0.0.1:9")
        patch.setenv("NO_PROXY", "127.0.0.1")
        yield


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BESSBID_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture(scope="session")
def shared():
    if not os.environ.get("BESSBID_TEST_DATA"):
        pytest.skip("needs real market data: set BESSBID_TEST_DATA to the folder that holds market/")
    return Path(os.environ["BESSBID_TEST_DATA"])


class Databases:
    """Fresh copies of prepared stores, on one real PostgreSQL server."""

    def __init__(self, url):
        self._url, self._templates = url, set()

    def url(self, name):
        return self._url.replace("/postgres?", f"/{name}?")

    def execute(self, statement):
        with closing(psycopg2.connect(self._url)) as admin:
            admin.autocommit = True
            admin.cursor().execute(statement)

    @contextmanager
    def copy(self, template, fill, patch):
        if template not in self._templates:
            self.execute(f"CREATE DATABASE {template}")
            patch.setenv("BESSBID_DATABASE_URL", self.url(template))
            with open_store(upgrade=True) as db:
                fill(db)
                with db:
                    db.cursor().execute("ANALYZE")
            self._templates.add(template)
        name = f"test_{uuid.uuid4().hex}"
        self.execute(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY FILE_COPY")
        patch.setenv("BESSBID_DATABASE_URL", self.url(name))
        with open_store() as db:
            yield db
        self.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def databases(tmp_path_factory):
    with embedded_database(tmp_path_factory.mktemp("server"), "postgres") as url:
        server = Databases(url)
        for statement in (
            "ALTER SYSTEM SET fsync = off",
            "ALTER SYSTEM SET full_page_writes = off",
            "SELECT pg_reload_conf()",
        ):
            server.execute(statement)
        yield server


@pytest.fixture
def empty_db(databases, monkeypatch):
    with databases.copy("empty", lambda db: None, monkeypatch) as db:
        yield db


@pytest.fixture
def db(databases, monkeypatch):
    with databases.copy("made_up", lambda db: put(db, made_up_market()), monkeypatch) as db:
        yield db


@pytest.fixture
def live_db(databases, monkeypatch, set_clock):
    """The store as the previous day's run left it, with the clock at 11:00 before LIVE_DAY."""

    def fill(db):
        ends = {"load_forecast": 1, "gas": 3, "coal": 3}
        put(db, [each.between(FIRST, LIVE_DAY - ends.get(each.series, 2) * DAY) for each in made_up_market()])

    set_clock(at(LIVE_DAY - DAY, 11))
    with databases.copy("live", fill, monkeypatch) as db:
        yield db


@pytest.fixture
def real_db(databases, monkeypatch, shared):
    files = sorted((shared / "market").glob("*.csv"))
    with databases.copy("real_market", lambda db: import_files(db, files, Hints()), monkeypatch) as db:
        yield db


@pytest.fixture(autouse=True)
def set_clock(monkeypatch, tmp_path):
    """The clock stands still at the given time, in child processes too. It starts long after all the test data."""
    file = tmp_path / ".clock"
    monkeypatch.setenv("TEST_CLOCK_FILE", str(file))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent / "support" / "clock_hook"))

    def set_to(moment):
        monkeypatch.setattr(clock, "now", lambda: moment)
        file.with_suffix(".new").write_text(moment.isoformat())
        file.with_suffix(".new").replace(file)

    set_to(at(date(2026, 12, 1), 9))
    return set_to


@pytest.fixture
def services(monkeypatch):
    """Loopback services that hold the made-up market. Retries and rate limits do not really sleep."""
    with closing(Services()) as running:
        running.hold(made_up_market())
        running.pauses = []
        for name, value in running.environment().items():
            monkeypatch.setenv(name, value)
        monkeypatch.setattr("bessbid.sources.http.sleep", running.pauses.append)
        monkeypatch.setattr("bessbid.sources.rate_limit.sleep", lambda seconds: None)
        yield running


@pytest.fixture
def exchange(services, monkeypatch):
    """Nord Pool on loopback, clearing at the prices that `services` hold."""
    with closing(NordPool(market_prices(services))) as running:
        for name, value in running.environment().items():
            monkeypatch.setenv(name, value)
        yield running


@pytest.fixture
def configure(tmp_path):
    return lambda text: (tmp_path / "bessbid.toml").write_text(text)


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def fails(self, status, *words):
        """One sentence on standard error, with these words in it, and nothing on standard output."""
        assert (self.status, self.out) == (status, ""), self
        assert self.err.count("\n") == 1, self.err
        assert all(word in self.err for word in words), self.err


@pytest.fixture
def cli(monkeypatch, capsys):
    def run(line, *more):
        monkeypatch.setattr(sys, "argv", ["bessbid", *line.split(), *map(str, more)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as exit:
            main()
        return Result(exit.value.code, *capsys.readouterr())

    return run


def pytest_collection_modifyitems(items):
    """The longest tests start first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: not (item.name.startswith("test_365_days") or item.get_closest_marker("airflow")))
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """A failure shows each line of its log once, so that the odd one stands out in a year of days."""
    report = yield
    report.sections = [(title, "\n".join(dict.fromkeys(text.splitlines()))) for title, text in report.sections]
    return report
