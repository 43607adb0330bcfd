"""What one real run of each DAG leaves in Airflow's database and logs, and copies of that for any other day."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from bessbid.store.connection import Connection, query

_COPY = """INSERT INTO {table}
    SELECT copy.* FROM {table} t, generate_series(1, %(times)s) n,
        LATERAL (SELECT %(day)s || '-' || n AS new_run) names,
        LATERAL jsonb_populate_record(t, jsonb_build_object({changes})) copy
    WHERE t.{prefix}dag_id = %(dag)s AND t.{prefix}run_id = %(run)s"""
_NEW_RUN_ID = "(SELECT id FROM dag_run WHERE dag_id = t.dag_id AND run_id = new_run)"
_CHANGES = {
    "dag_run": "'id', nextval('dag_run_id_seq'), 'run_id', new_run, 'start_date', %(at)s, 'logical_date', NULL",
    "task_instance": "'id', gen_random_uuid(), 'run_id', new_run, 'start_date', %(at)s",
    "task_map": "'run_id', new_run",
    "xcom": f"'dag_run_id', {_NEW_RUN_ID}, 'run_id', new_run, 'timestamp', %(at)s",
    "log": "'id', nextval('log_id_seq'), 'run_id', new_run, 'dttm', %(at)s",
    "asset_event": "'id', nextval('asset_event_id_seq'), 'source_run_id', new_run, 'timestamp', %(at)s",
}
_random = np.random.default_rng(0)


@dataclass
class Trace:
    """`appended` is what each log gained. Without `dag`, it is that of an idle service. Copies go `times` a day."""

    times: int
    dag: str = ""
    run: str = ""
    appended: dict[Path, bytes] = field(default_factory=dict)

    def copy(self, db: Connection, folder: Path, moment: datetime) -> None:
        """The latest copy is what the next is made from, since the cleaning deletes the first."""
        day = f"{moment:%Y-%m-%d}"
        values = {"times": self.times, "day": day, "dag": self.dag, "run": self.run, "at": moment.isoformat()}
        with db:
            for table, changes in _CHANGES.items() if self.dag else ():
                query(
                    db, _COPY.format(table=table, changes=changes, prefix="source_" * (table == "asset_event")), values
                )
        self.run = f"{day}-1"
        for path, text in self.appended.items():
            kind, name, *rest = (*path.parts[1:], "", "")
            if kind.startswith("dag_id="):
                for n in range(self.times):
                    _append(folder.joinpath("logs", kind, f"run_id={day}-{n}", *rest), text, moment)
            else:
                target = folder.joinpath("logs", kind, day, *rest) if name else folder / path
                _append(target, _with_other_digits(text * self.times), moment)


@contextmanager
def traced(folder: Path, times: int, dag: str = "") -> Iterator[Trace]:
    before, trace = {path: path.stat().st_size for path in _logs(folder)}, Trace(times, dag)
    yield trace
    for path in _logs(folder):
        is_anothers = "dag_id=" in str(path) and f"/dag_id={dag}/run_id={trace.run}/" not in str(path)
        if (text := path.read_bytes()[before.get(path, 0) :]) and not is_anothers:
            trace.appended[path.relative_to(folder)] = text


def quietly_wait(is_done: Callable[[], object]) -> None:
    """Not through the API, whose log would grow by it."""
    while not is_done():
        time.sleep(0.5)


def _logs(folder: Path) -> list[Path]:
    return [Path(parent, name) for parent, _, names in os.walk(folder) for name in names if name.endswith(".log")]


def _append(path: Path, text: bytes, moment: datetime) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("ab") as file:
        file.write(text)
    os.utime(path, (moment.timestamp(),) * 2)


def _with_other_digits(text: bytes) -> bytes:
    """So that the copies compress no better than real logs."""
    letters = np.frombuffer(text, np.uint8).copy()
    digits = (letters >= ord("0")) & (letters <= ord("9"))
    letters[digits] = _random.integers(ord("0"), ord("9") + 1, digits.sum())
    return letters.tobytes()
