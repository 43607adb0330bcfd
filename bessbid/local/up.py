"""`bessbid up`: PostgreSQL, Airflow's scheduler and its UI, on loopback."""

import fcntl
import math
import os
import secrets
import shutil
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import requests

from bessbid import paths
from bessbid.errors import BessbidError
from bessbid.local.airflow import FEWEST_SLOTS, LocalAirflow, local_airflow
from bessbid.local.processes import Processes

_HOST = "127.0.0.1"
_START_SECONDS = 240
_SLOTS_A_WORKER = 2


@dataclass(frozen=True)
class Service:
    url: str
    airflow: LocalAirflow
    processes: Processes


@contextmanager
def running_service(port: int, workers: int = 0) -> Iterator[Service]:
    """With `workers`, tasks go through Redis to that many Celery workers, as they do under Compose."""
    if workers and shutil.which("redis-server") is None:
        raise BessbidError("--workers needs Redis: install redis-server with your system's package manager.")
    url, processes = f"http://{_HOST}:{free_port(port)}", Processes()
    with ExitStack() as stack:
        stack.enter_context(_only_service(paths.home()))
        airflow = stack.enter_context(local_airflow())
        airflow.run("dags", "dags", "reserialize")  # so that every DAG is there as soon as the UI is
        stack.callback(processes.stop)
        settings = {"AIRFLOW__API__BASE_URL": url, "AIRFLOW__CORE__EXECUTION_API_SERVER_URL": f"{url}/execution/"}
        airflow = replace(airflow, environment=airflow.environment | settings)
        if workers:
            celery = _start_redis(airflow, processes) | _slots(workers)
            airflow = replace(airflow, environment=airflow.environment | celery)
        # Airflow's log servers listen on every interface. Here the UI reads the logs straight from disk.
        components = {
            "api-server": ("api-server", "--host", _HOST, "--port", url.rpartition(":")[2]),
            "dag-processor": ("dag-processor",),
            **{f"worker-{n}": _worker(airflow.folder, n) for n in range(1, workers + 1)},
            "scheduler": ("scheduler", "--skip-serve-logs"),
        }
        for name, arguments in components.items():
            processes.start(airflow.command(*arguments), airflow.environment, airflow.log_file(name))
            if name == "api-server":
                _wait_until_healthy(url, processes, ("metadatabase",))
        _wait_until_healthy(url, processes, ("scheduler", "dag_processor"))
        cleaning = [sys.executable, "-m", "bessbid", "clean", "--daily"]
        processes.start(cleaning, airflow.environment, airflow.log_file("clean"))
        yield Service(url, airflow, processes)


def free_port(port: int = 0) -> int:
    """That port if it is free, or any free one for 0."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((_HOST, port))
        except OSError as error:
            raise BessbidError(
                f"Cannot listen on port {port} ({error.strerror}): choose another with --port."
            ) from None
        return int(probe.getsockname()[1])


@contextmanager
def _only_service(home: Path) -> Iterator[None]:
    home.mkdir(parents=True, exist_ok=True, mode=0o700)
    with (home / "up.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BessbidError(f"`bessbid up` is already running in {home}: use that one, or stop it first.") from None
        yield


def _slots(workers: int) -> dict[str, str]:
    """No more tasks are queued than can run: priorities count in the scheduler's queue, but not in Redis's."""
    each = max(_SLOTS_A_WORKER, math.ceil(FEWEST_SLOTS / workers))
    slots = {"AIRFLOW__CELERY__WORKER_CONCURRENCY": each, "AIRFLOW__CORE__PARALLELISM": each * workers}
    return {name: os.environ.get(name, str(count)) for name, count in slots.items()}


def _worker(folder: Path, number: int) -> tuple[str, ...]:
    pid_file = folder / f"worker-{number}.pid"
    pid_file.unlink(missing_ok=True)
    name = f"worker-{number}@localhost"
    return ("celery", "worker", "--skip-serve-logs", "--celery-hostname", name, "--pid", str(pid_file))


def _start_redis(airflow: LocalAirflow, processes: Processes) -> dict[str, str]:
    port, password, file = free_port(), secrets.token_hex(24), airflow.folder / "redis.conf"
    file.touch(mode=0o600)
    file.write_text(f'bind {_HOST}\nport {port}\nrequirepass {password}\nsave ""\n')
    processes.start(["redis-server", str(file)], airflow.environment, airflow.log_file("redis"))
    return {
        "AIRFLOW__CORE__EXECUTOR": "CeleryExecutor",
        "AIRFLOW__CELERY__BROKER_URL": f"redis://:{password}@{_HOST}:{port}/0",
        "AIRFLOW__CELERY__RESULT_BACKEND": "db+" + airflow.environment["AIRFLOW__DATABASE__SQL_ALCHEMY_CONN"],
    }


def _wait_until_healthy(url: str, processes: Processes, parts: tuple[str, ...]) -> None:
    deadline = time.monotonic() + _START_SECONDS
    with requests.Session() as session:
        session.trust_env = False  # never through a proxy
        while time.monotonic() < deadline:
            processes.check()
            with suppress(requests.RequestException, KeyError):
                health = session.get(f"{url}/api/v2/monitor/health", timeout=5).json()
                if all(health[part]["status"] == "healthy" for part in parts):
                    return
            time.sleep(0.5)
    raise BessbidError(f"Airflow was not ready after {_START_SECONDS} s: see the logs in {paths.home() / 'airflow'}.")
