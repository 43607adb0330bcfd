"""Read files into the store."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from bessbid import clock
from bessbid.market.observations import Observations
from bessbid.sources.files.tidy import Hints, read_file
from bessbid.store.connection import Connection
from bessbid.store.observations import Changes, record


@dataclass(frozen=True)
class Imported:
    origin: str
    observations: Observations
    changes: Changes


def import_files(db: Connection, paths: Iterable[Path], hints: Hints) -> list[Imported]:
    """All the files or none of them."""
    found = [(path.name, each) for path in paths for each in read_file(path, hints) if len(each)]
    with db:
        return [Imported(origin, each, record(db, each, "file", origin, clock.now())) for origin, each in found]
