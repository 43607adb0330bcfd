"""A decision as the document that every channel gets, and as files."""

import hashlib
import json
import re
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

from bessbid import paths
from bessbid.market.days import DAY, at
from bessbid.report import documents
from bessbid.report.files import csv_text, write_atomically
from bessbid.store.decisions import StoredDecision

Document = dict[str, Any]
_BID_FIELDS = ("start", "end", "side", "volume_mw", "limit_eur_mwh")
_HEAD_FIELDS = ("asset", "zone", "delivery_day", "revision", "order")


def document(stored: StoredDecision) -> Document:
    plain = json.loads(json.dumps(documents.decision(stored), default=documents.plain))
    identity = json.dumps([plain[field] for field in (*_HEAD_FIELDS, "bids", *["groups"] * bool(plain["groups"]))])
    return {**plain, "idempotency_key": hashlib.sha256(identity.encode()).hexdigest()[:32]}


def stem(name: str, with_digest: bool = False) -> str:
    """A name that is not safe in a file system is simplified, and a digest keeps it apart from others."""
    simple = re.sub(r"[^A-Za-z0-9_-]", "_", name)
    return f"{simple}.{hashlib.sha256(name.encode()).hexdigest()[:8]}" if with_digest or simple != name else name


def stem_apart(name: str, configured: Iterable[str], taken: Iterable[str] = ()) -> str | None:
    """The stem with its digest, if a system that ignores case would confuse the plain one with another battery's.

    A name in lower case keeps its plain stem, unless the other's files of that day have `taken` it.
    """
    rivals = (*taken, *(() if name == name.lower() else configured))
    return stem(name, True) if any(other != name and other.lower() == name.lower() for other in rivals) else None


def bid_files(asset: str, day: str, file_stem: str = "") -> list[Path]:
    """The CSV file and the JSON file."""
    folder = paths.home() / "bids" / day
    file_stem = file_stem or stem(asset, with_digest=(folder / f"{stem(asset, True)}.json").exists())
    return [folder / f"{file_stem}.{kind}" for kind in ("csv", "json")]


def groups_file(csv_path: Path) -> Path:
    return csv_path.with_suffix(".groups.csv")


def write_files(content: Document, file_stem: str = "") -> None:
    """A stop's CSV has one row, with no side and no volume, to carry its revision.

    Groups have a file of their own, since a reader that places every row would place all their blocks.
    """
    csv_path, json_path = bid_files(content["asset"], content["delivery_day"], file_stem)
    head, day = [content[field] for field in _HEAD_FIELDS], date.fromisoformat(content["delivery_day"])
    pairs = {bid["start"]: pair["pair"] for pair in content.get("pairs", ()) for bid in (*pair["buy"], *pair["sell"])}
    rows = [[*head, *(bid[field] for field in _BID_FIELDS), pairs.get(bid["start"])] for bid in content["bids"]]
    rows = rows or [[*head, at(day), at(day + DAY), "", 0.0, 0.0, None]]
    blocks = [
        [*head, group["name"], block["name"], *({**group, **block, **period}[field] for field in _BID_FIELDS)]
        for group in content.get("groups", ())
        for block in group["blocks"]
        for period in block["periods"]
    ]
    if blocks:
        write_atomically(groups_file(csv_path), csv_text((*_HEAD_FIELDS, "group", "block", *_BID_FIELDS), blocks))
    else:
        groups_file(csv_path).unlink(missing_ok=True)
    write_atomically(csv_path, csv_text((*_HEAD_FIELDS, *_BID_FIELDS, "pair"), rows))
    write_atomically(json_path, json.dumps(content, indent=2) + "\n")
