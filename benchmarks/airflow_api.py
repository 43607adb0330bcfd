"""Just enough of Airflow's REST API to drive a running service. The tests use it too."""

import time
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import quote

import requests

ValueT = TypeVar("ValueT")


def wait_for(condition: Callable[[], ValueT | None], seconds: float, what: str) -> ValueT:
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what}.")
        time.sleep(1)
    return value


class AirflowApi:
    def __init__(self, url: str, password: str) -> None:
        self.url = url
        reply = requests.post(f"{url}/auth/token", json={"username": "admin", "password": password}, timeout=60)
        self._headers = {"Authorization": f"Bearer {reply.json()['access_token']}"}
        wait_for(lambda: self.call("GET", "dags")["total_entries"] >= 4, 120, "the DAGs to be parsed")

    def call(self, method: str, path: str, **body: Any) -> Any:
        reply = requests.request(
            method, f"{self.url}/api/v2/{path}", json=body or None, headers=self._headers, timeout=60
        )
        if not reply.ok:
            raise RuntimeError(f"{method} {path}: {reply.status_code} {reply.text}")
        return reply.json()

    def trigger(self, dag: str, **conf: Any) -> str:
        """A manual run with no logical date. Returns its path."""
        run = self.call("POST", f"dags/{dag}/dagRuns", logical_date=None, conf=conf)
        return f"dags/{dag}/dagRuns/{quote(run['dag_run_id'])}"

    def finish(self, run: str, seconds: float = 400) -> str:
        wait_for(lambda: self.call("GET", run)["state"] in ("success", "failed"), seconds, run)
        return str(self.call("GET", run)["state"])

    def tasks(self, run: str) -> list[dict[str, Any]]:
        found: list[dict[str, Any]] = []
        while page := self.call("GET", f"{run}/taskInstances?order_by=id&offset={len(found)}")["task_instances"]:
            found += page
        return found
