"""Making the day's dispatch plans, and handing them out as files and to each battery's URL."""

import hashlib
import json
import os
import re
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from bessbid import clock, paths
from bessbid.config import Config
from bessbid.dispatch.document import Document, plan_document
from bessbid.errors import SourceError
from bessbid.market.days import DAY, at
from bessbid.orders.bid_files import stem, stem_apart
from bessbid.parallel import staggered
from bessbid.redaction import describe
from bessbid.report.files import csv_text, write_atomically
from bessbid.sources.http import Http
from bessbid.store.connection import Connection, another_connection, long_lock
from bessbid.store.decisions import load_decision
from bessbid.store.dispatch_plans import StoredPlan, note_publication, save_plan
from bessbid.store.ledger import booked_days

_HEAD_FIELDS = ("asset", "zone", "delivery_day", "revision", "basis")
_INTERVAL_FIELDS = ("start", "end", "traded_mw", "net_mw", "soc")


def planned_names(db: Connection, config: Config, day: date) -> list[str]:
    """The configured batteries, and names that have left the configuration with bids standing."""
    gone = [
        name
        for name, row in booked_days(db, day).items()
        if name not in config.assets and row["outcome"] == "trade" and load_decision(db, row["decision_id"]).entry
    ]
    return [*config.assets, *gone]


def publish_plans(db: Connection, config: Config, day: date, names: Collection[str]) -> dict[str, StoredPlan]:
    """The plans of those batteries whose result is known. One that has not changed is not posted again."""

    def apart(name: str) -> StoredPlan | None:
        with another_connection(db) as own:
            return _publish(own, config, day, name, stem_apart(name, {*config.assets, *names}) or stem(name))

    futures = staggered([partial(apart, name) for name in names])
    return {name: plan for name, future in zip(names, futures, strict=True) if (plan := future.result())}


def plan_files(file_stem: str, day: date) -> list[Path]:
    return [paths.home() / "dispatch" / str(day) / f"{file_stem}.{kind}" for kind in ("csv", "json")]


def published(plan: StoredPlan) -> Document:
    """With its revision, and the intervals last."""
    content = {**plan.document, "revision": plan.revision}
    intervals = [{field: each[field] for field in _INTERVAL_FIELDS} for each in content.pop("intervals")]
    key = hashlib.sha256(json.dumps([content, intervals], sort_keys=True).encode()).hexdigest()[:32]
    return (
        {field: content[field] for field in _HEAD_FIELDS} | content | {"idempotency_key": key, "intervals": intervals}
    )


def _publish(db: Connection, config: Config, day: date, name: str, file_stem: str) -> StoredPlan | None:
    with long_lock(db, "publish", name, day):
        with db:
            document = plan_document(db, day, booked_days(db, day, name).get(name), config.assets.get(name))
            if document is None:
                return None
            plan = save_plan(db, name, day, document, clock.now())
        content, failures, url = published(plan), [], _url(name)
        try:
            _write(content, plan_files(file_stem, day))
        except OSError as error:
            failures.append(describe(error))
        if url and plan.posted_at is None and not content["synthetic"] and clock.now() < at(day + DAY):
            headers = {"Content-Type": "application/json", "Idempotency-Key": content["idempotency_key"]}
            try:
                Http("The dispatch URL", url, config.sources).post(json.dumps(content).encode(), headers)
                plan = replace(plan, posted_at=clock.now())
            except SourceError as error:
                failures.append(describe(error))
        plan = replace(plan, failure="; ".join(failures) or None)
        with db:
            note_publication(db, plan)
    return plan


def _url(name: str) -> str | None:
    own = f"BESSBID_DISPATCH_{re.sub(r'[^A-Za-z0-9]', '_', name).upper()}_URL"
    return os.environ.get(own) or os.environ.get("BESSBID_DISPATCH_URL")


def _write(content: Document, files: list[Path]) -> None:
    head = [content[field] for field in _HEAD_FIELDS]
    rows = ([*head, *each.values()] for each in content["intervals"])
    texts = (csv_text((*_HEAD_FIELDS, *_INTERVAL_FIELDS), rows), json.dumps(content, indent=2) + "\n")
    for path, text in zip(files, texts, strict=True):
        if not path.is_file() or path.read_bytes() != text.encode():
            write_atomically(path, text)
