import json
import shutil
import uuid
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.release.child import story
from tests.release.releases import RELEASES, run_script, unpack
from tests.support.services import Services


@dataclass(frozen=True)
class Release:
    """A release's source, and the home and the database that it left. Tests change only copies."""

    code: Path
    home: Path
    database: str
    databases: object

    @contextmanager
    def copy(self, home):
        """Copy the home to there, and give the URL of a copy of the database."""
        name = f"copy_{uuid.uuid4().hex}"
        shutil.copytree(self.home, home)
        self.databases.execute(f"CREATE DATABASE {name} TEMPLATE {self.database}")
        yield self.databases.url(name)
        self.databases.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def broker():
    """The webhook's server. It outlives the release, so that today's code finds it at the same address."""

    def refuse_one_day(request):
        return 401 if json.loads(request.body).get("delivery_day") == str(story.REFUSED) else None

    with closing(Services(faults={"bids": refuse_one_day})) as running:
        yield running


@pytest.fixture(scope="session", params=RELEASES)
def release(request, tmp_path_factory, databases, broker):
    folder, database = tmp_path_factory.mktemp("release"), f"release_{request.param}"
    code = unpack(request.param, folder / "code")
    databases.execute(f"CREATE DATABASE {database}")
    run_script("make_store.py", code, folder / "home", databases.url(database), broker.url("bids"))
    return Release(code, folder / "home", database, databases)
