"""Hand a live decision to the outside: files, a webhook, and the user's exchange or broker adapter."""

import hashlib
import json
import logging
import os
import re
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from bessbid import clock, paths
from bessbid.config import Config
from bessbid.errors import BessbidError
from bessbid.market.days import gate_closure
from bessbid.plugins import load_plugin
from bessbid.redaction import describe
from bessbid.report import documents
from bessbid.report.files import csv_text, write_atomically
from bessbid.sources.http import Http
from bessbid.store.connection import Connection, lock
from bessbid.store.decisions import StoredDecision, current_decision
from bessbid.store.operations import delivered_channels, save_delivery

Document = dict[str, Any]
Channel = Callable[[Document], None]
_BID_FIELDS = ("start", "end", "side", "volume_mw", "limit_eur_mwh")
_HEAD_FIELDS = ("asset", "zone", "delivery_day", "revision", "order")
log = logging.getLogger(__name__)


def channels(config: Config) -> dict[str, Channel]:
    found: dict[str, Channel] = {"files": _write_files}
    if url := os.environ.get("BESSBID_WEBHOOK_URL"):
        found["webhook"] = partial(_post, Http("The webhook", url, config.sources))
    if config.delivery.adapter:
        found["adapter"] = partial(_call_adapter, config.delivery.adapter)
    return found


def deliver(db: Connection, asset: str, day: date, config: Config, send: bool = True) -> list[Path]:
    """Pass the battery's live decision to each channel that does not have it yet, and return the files written.

    A stop goes out too, with no bids. Nothing goes out after the gate. A crash between sending and noting it leads to
    a repeat with the same idempotency key. Without `send`, and for synthetic data, only files are written.
    """
    failures, files = [], []
    for name, channel in channels(config).items():
        with db:
            lock(db, "decision", asset, day, False)  # so that an older revision cannot overtake a newer one
            stored = current_decision(db, asset, day, simulated=False)
            if stored is None or stored.mode != "live" or (name != "files" and (stored.synthetic or not send)):
                continue
            if name in delivered_channels(db, stored.id) or clock.now() >= gate_closure(day):
                continue
            try:
                channel(_document(stored))
            except Exception as error:  # an adapter may raise anything, and the other channels still get their turn
                failures.append(f"{name}: {describe(error)}")
                continue
            save_delivery(db, stored.id, name, clock.now())
            log.info("Delivered %s's decision for %s by %s.", asset, day, name)
            files += bid_files(asset, str(day)) if name == "files" else []
    if failures:
        raise BessbidError(f"{asset}'s decision for {day} is stored but not delivered ({'; '.join(failures)}).")
    return files


def undelivered(db: Connection, stored: StoredDecision, config: Config) -> list[str]:
    wanted = ["files"] if stored.synthetic else channels(config)
    return sorted(set(wanted) - delivered_channels(db, stored.id)) if stored.mode == "live" else []


def bid_files(asset: str, day: str) -> list[Path]:
    """A name that is not safe in a file system is simplified, and a digest keeps it apart from others."""
    stem = re.sub(r"[^A-Za-z0-9_-]", "_", asset)
    if stem != asset:
        stem += "." + hashlib.sha256(asset.encode()).hexdigest()[:8]
    return [paths.home() / "bids" / day / f"{stem}.{kind}" for kind in ("csv", "json")]


def _document(stored: StoredDecision) -> Document:
    document = json.loads(json.dumps(documents.decision(stored), default=documents.plain))
    identity = json.dumps([document[field] for field in (*_HEAD_FIELDS, "bids")])
    return {**document, "idempotency_key": hashlib.sha256(identity.encode()).hexdigest()[:32]}


def _write_files(document: Document) -> None:
    csv_path, json_path = bid_files(document["asset"], document["delivery_day"])
    head = [document[field] for field in _HEAD_FIELDS]
    rows = ([*head, *(bid[field] for field in _BID_FIELDS)] for bid in document["bids"])
    write_atomically(csv_path, csv_text((*_HEAD_FIELDS, *_BID_FIELDS), rows))
    write_atomically(json_path, json.dumps(document, indent=2) + "\n")


def _post(http: Http, document: Document) -> None:
    headers = {"Content-Type": "application/json", "Idempotency-Key": document["idempotency_key"]}
    http.post(json.dumps(document).encode(), headers)


def _call_adapter(path: str, document: Document) -> None:
    load_plugin(path)(document)
