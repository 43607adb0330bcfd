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
from bessbid.store.dispatch_plans import StoredPlan, latest_plans, note_publication, save_plan, was_meant_for_a_url
from bessbid.store.ledger import booked_days

_HEAD_FIELDS = ("asset", "zone", "delivery_day", "revision", "basis")
_INTERVAL_FIELDS = ("start", "end", "traded_mw", "net_mw", "soc")


def names_to_plan(db: Connection, config: Config, day: date) -> list[str]:
    """The configured batteries, and names that have left the configuration with bids standing.

    A battery that is new since the gate may be one of those, and so is not told to stand idle.
    """
    booked = booked_days(db, day)
    gone = {
        name: row["zone"]
        for name, row in booked.items()
        if name not in config.assets and row["outcome"] == "trade" and load_decision(db, row["decision_id"]).entry
    }
    known = {name for name, row in booked.items() if row["delivered"]}
    return [*(name for name, each in config.assets.items() if name in known or each.zone not in gone.values()), *gone]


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
            previous, booked = latest_plans(db, day, name).get(name), booked_days(db, day, name).get(name)
            document = plan_document(db, day, booked, config.assets.get(name), previous.document if previous else None)
            if document is None:
                return None
            plan = save_plan(db, name, day, document, clock.now())
            url = _url(name)
            has_url = bool(url) or (url is None and was_meant_for_a_url(db, name, day))
        content, failures = published(plan), []
        try:
            _write(content, plan_files(file_stem, day))
        except OSError as error:
            failures.append(describe(error))
        is_due = has_url and plan.posted_at is None and not content["synthetic"] and clock.now() < at(day + DAY)
        if is_due and not url:
            failures.append(
                "its URL is not set here, so set BESSBID_DISPATCH_URL, or make it empty if it is no longer used"
            )
        elif is_due and url:
            headers = {"Content-Type": "application/json", "Idempotency-Key": content["idempotency_key"]}
            try:
                Http("The dispatch URL", url, config.sources).post(json.dumps(content).encode(), headers)
                plan = replace(plan, posted_at=clock.now())
            except SourceError as error:
                failures.append(describe(error))
        plan = replace(plan, failure="; ".join(failures) or None)
        with db:
            note_publication(db, plan, has_url)
    return plan


def own_url_variable(name: str) -> str:
    return f"BESSBID_DISPATCH_{re.sub(r'[^A-Za-z0-9]', '_', name).upper()}_URL"


def _url(name: str) -> str | None:
    """Empty if it has been given up, and None if this environment knows of none."""
    own = os.environ.get(own_url_variable(name))
    return own or os.environ.get("BESSBID_DISPATCH_URL", own)


def _write(content: Document, files: list[Path]) -> None:
    head = [content[field] for field in _HEAD_FIELDS]
    rows = ([*head, *each.values()] for each in content["intervals"])
    texts = (csv_text((*_HEAD_FIELDS, *_INTERVAL_FIELDS), rows), json.dumps(content, indent=2) + "\n")
    for path, text in zip(files, texts, strict=True):
        if not path.is_file() or path.read_bytes() != text.encode():
            write_atomically(path, text)
