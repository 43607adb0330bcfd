"""Airflow's configuration on this machine, and its commands as child processes."""

import base64
import json
import os
import secrets
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from bessbid import paths
from bessbid.config import config_path, load_config
from bessbid.errors import BessbidError
from bessbid.store.connection import open_store
from bessbid.store.embedded import embedded_database

USER = "admin"
FEWEST_SLOTS = 4
"""One more than a long simulation takes, so that live bids always find one."""
_RUN_EACH = """
import gc, json, sys
gc.set_threshold(50_000)
from airflow.__main__ import main
for sys.argv[1:] in json.loads(sys.argv[1]):
    main()
gc.freeze()
"""


@dataclass(frozen=True)
class LocalAirflow:
    folder: Path
    environment: dict[str, str]

    @property
    def password_file(self) -> Path:
        return self.folder / "passwords.json"

    @property
    def password(self) -> str:
        return str(json.loads(self.password_file.read_text())[USER])

    def command(self, *arguments: str) -> list[str]:
        return [sys.executable, "-m", "airflow", *arguments]

    def log_file(self, name: str) -> Path:
        return self.folder / f"{name}.log"

    def run(self, name: str, *arguments: str) -> None:
        """Run one Airflow command to its end, with its output in a log of that name."""
        self._run(name, self.command(*arguments), arguments)

    def run_each(self, name: str, commands: Sequence[Sequence[str]]) -> None:
        """Several in one process, which spares each the seconds that Airflow takes to start."""
        self._run(name, [sys.executable, "-P", "-c", _RUN_EACH, json.dumps(commands)], commands[0])

    def _run(self, name: str, command: list[str], arguments: Sequence[str]) -> None:
        with self.log_file(name).open("wb") as log:
            done = subprocess.run(command, env=self.environment, stdout=log, stderr=log, check=False)
        if done.returncode:
            raise BessbidError(f"`airflow {' '.join(arguments[:2])}` failed: see {self.log_file(name)}.")


@contextmanager
def local_airflow() -> Iterator[LocalAirflow]:
    """Airflow with its own database on the embedded server, migrated and ready. The store stays up with it."""
    if find_spec("airflow") is None:
        raise BessbidError(
            "Airflow is not installed: install bessbid with its `airflow` extra, as `make install` does."
        )
    load_config(needs_assets=True)
    with embedded_database(paths.home(), "airflow") as url:
        with open_store():
            pass
        folder = paths.home() / "airflow"
        folder.mkdir(exist_ok=True, mode=0o700)
        airflow = LocalAirflow(folder, local_environment(url))
        _private_json(airflow.password_file, {USER: secrets.token_urlsafe(12)})
        airflow.run("migrate", "db", "migrate")
        yield airflow


def local_environment(database_url: str) -> dict[str, str]:
    """Tuning can be overridden from the environment. Where Airflow lives and who may sign in cannot."""
    folder = paths.home() / "airflow"
    fresh = {
        name: base64.urlsafe_b64encode(secrets.token_bytes(size)).decode()
        for name, size in (("fernet", 32), ("jwt", 64), ("api", 32))
    }
    keys = _private_json(folder / "keys.json", fresh)
    tuning = {
        "AIRFLOW__CORE__PARALLELISM": str(max(FEWEST_SLOTS, os.cpu_count() or 1)),
        "AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION": "False",
        "AIRFLOW__CORE__DEFAULT_TIMEZONE": "Europe/Berlin",
        "AIRFLOW__API__INSTANCE_NAME": "bessbid",
        # The DAGs' files change only with an upgrade, and each reading is logged.
        "AIRFLOW__DAG_PROCESSOR__MIN_FILE_PROCESS_INTERVAL": "600",
        "AIRFLOW__DAG_PROCESSOR__PRINT_STATS_INTERVAL": "0",
    }
    fixed = {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)]),
        "BESSBID_HOME": str(paths.home()),
        "BESSBID_CONFIG": str(config_path()),
        "AIRFLOW_HOME": str(folder),
        "AIRFLOW__CORE__DAGS_FOLDER": str(paths.bundled("dags")),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
        "AIRFLOW__CORE__EXECUTOR": "LocalExecutor",
        "AIRFLOW__CORE__FERNET_KEY": keys["fernet"],
        "AIRFLOW__CORE__AUTH_MANAGER": "airflow.api_fastapi.auth.managers.simple.simple_auth_manager.SimpleAuthManager",
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS": f"{USER}:admin",
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_ALL_ADMINS": "False",
        "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(folder / "passwords.json"),
        "AIRFLOW__API_AUTH__JWT_SECRET": keys["jwt"],
        "AIRFLOW__API__SECRET_KEY": keys["api"],
        "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": database_url.replace("postgresql://", "postgresql+psycopg2://"),
    }
    return {**tuning, **os.environ, **fixed}


def _private_json(path: Path, first_time: dict[str, str]) -> dict[str, str]:
    if not path.exists() or not path.stat().st_size:
        path.touch(mode=0o600)
        path.write_text(json.dumps(first_time))
    return dict(json.loads(path.read_text()))
