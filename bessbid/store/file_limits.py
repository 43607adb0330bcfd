"""Limits that came in files. A later file replaces an earlier one, kind by kind, where their periods overlap."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime

from bessbid.battery.periods import RESERVE_KINDS, FileLimits, Limit
from bessbid.market.days import DAY, at, day_of, days_from, gate_closure
from bessbid.settings import Asset
from bessbid.store.connection import Connection, Row, insert, query

Period = tuple[datetime, datetime]
_COLUMNS = ("asset", "start_at", "end_at", "kind", "value", "name", "origin")


def last_limit_file(db: Connection) -> int:
    return int(query(db, "SELECT coalesce(max(id), 0) AS id FROM limit_files")[0]["id"])


def latest_limit_file_at(db: Connection) -> datetime | None:
    rows = query(db, "SELECT recorded_at FROM limit_files ORDER BY id DESC LIMIT 1")
    return rows[0]["recorded_at"] if rows else None


def names_with_limits(db: Connection, begin: datetime, end: datetime) -> list[str]:
    statement = "SELECT DISTINCT asset FROM current_limits WHERE end_at > %s AND start_at < %s ORDER BY asset"
    return [row["asset"] for row in query(db, statement, (begin, end))]


def load_file_limits(
    db: Connection, names: Collection[str], first: date, last: date, as_of: int | None = None
) -> dict[str, dict[date, list[Limit]]]:
    """By battery and delivery day: the day's own, and the next day's, which it prepares for.

    The next day's reserves are auctioned after this day's gate, and count only if they were entered before it.
    """
    statement = """SELECT asset, start_at, end_at, name, l.origin,
            CASE WHEN kind = ANY(%(reserves)s) THEN f.recorded_at END AS awarded_at,
            array_agg(kind) AS kinds, array_agg(value) AS values
        FROM file_limits l JOIN limit_files f ON f.id = l.added_in
        WHERE asset = ANY(%(names)s) AND end_at >= %(begin)s AND start_at <= %(end)s
            AND added_in <= %(file)s AND (replaced_in IS NULL OR replaced_in > %(file)s)
        GROUP BY 1, 2, 3, 4, 5, 6 ORDER BY 2, 3, 4, 5, 6"""
    span = {"begin": at(first), "end": at(last + 2 * DAY), "file": 2**62 if as_of is None else as_of}
    found: dict[str, dict[date, list[Limit]]] = {name: defaultdict(list) for name in names}
    for row in query(db, statement, {"names": list(names), "reserves": list(RESERVE_KINDS), **span}):
        values: Row = {"start": row["start_at"], "end": row["end_at"], "name": row["name"], "origin": row["origin"]}
        earliest = day_of(row["start_at"]) - DAY
        earliest += DAY * bool(row["awarded_at"] and row["awarded_at"] >= gate_closure(earliest))
        for limit in _limits(values, row["kinds"], row["values"]):
            for day in days_from(max(earliest, first), min(day_of(row["end_at"]), last)):
                found[row["asset"]][day].append(limit)
    return {name: dict(by_day) for name, by_day in found.items()}


def file_limits_of(db: Connection, asset: Asset, first: date, last: date, as_of: int | None = None) -> FileLimits:
    """A shadow has those of its battery."""
    name = asset.shadow_of or asset.name
    return load_file_limits(db, [name], first, last, as_of)[name]


def with_file_limits(db: Connection, asset: Asset, day: date) -> Asset:
    return asset.with_file_limits(file_limits_of(db, asset, day, day).get(day, ()))


def save_file_limits(db: Connection, by_asset: Mapping[str, Sequence[Limit]], origin: str, now: datetime) -> None:
    """The caller holds the lock on limits."""
    (file,) = insert(db, "limit_files", [{"origin": origin, "recorded_at": now}], "id")
    rows: list[Row] = [
        dict(zip(_COLUMNS, (asset, each.start, each.end, kind, value, each.name, origin), strict=True))
        for asset, limits in by_asset.items()
        for each in limits
        for kind, value in each.values.items()
    ]
    periods: dict[tuple[str, str], list[Period]] = defaultdict(list)
    for row in rows:
        periods[row["asset"], row["kind"]].append((row["start_at"], row["end_at"]))
    for (asset, kind), some in periods.items():
        _replace(db, file, asset, [kind], some)
    insert(db, "file_limits", [row | {"added_in": file} for row in rows])


def clear_file_limits(db: Connection, asset: str, kinds: Sequence[str], period: Period, now: datetime) -> int:
    """How many were taken back, wholly or in part. The caller holds the lock on limits."""
    (file,) = insert(db, "limit_files", [{"origin": "cleared", "recorded_at": now}], "id")
    return _replace(db, file, asset, kinds, [period])


def _limits(shared: Row, kinds: Sequence[str], values: Sequence[float]) -> Iterator[Limit]:
    """One for the period, unless a file gave a kind twice, as for two awards."""
    pairs = sorted(zip(kinds, values, strict=True))
    for some in [pairs] if len(set(kinds)) == len(kinds) else [[pair] for pair in pairs]:
        yield Limit.model_validate(shared | dict(some))


def _replace(db: Connection, file: int, asset: str, kinds: Sequence[str], periods: Sequence[Period]) -> int:
    covered: list[Period] = []
    for start, end in sorted(periods):
        joins = bool(covered) and start <= covered[-1][1]
        covered.append((covered[-1][0], max(covered.pop()[1], end)) if joins else (start, end))
    statement = """SELECT * FROM file_limits
        WHERE asset = %s AND kind = ANY(%s) AND replaced_in IS NULL AND end_at >= %s AND start_at <= %s"""
    gone, kept = [], []
    for row in query(db, statement, (asset, list(kinds), covered[0][0], covered[-1][1])):
        if (rest := _uncovered((row["start_at"], row["end_at"]), covered)) != [(row["start_at"], row["end_at"])]:
            gone.append(row["id"])
            same = {name: row[name] for name in _COLUMNS}
            kept += [same | {"start_at": start, "end_at": end, "added_in": file} for start, end in rest]
    query(db, "UPDATE file_limits SET replaced_in = %s WHERE id = ANY(%s)", (file, gone))
    insert(db, "file_limits", kept)
    return len(gone)


def _uncovered(period: Period, covered: Sequence[Period]) -> list[Period]:
    """A single moment is covered by a period that holds it, and itself covers no period."""
    (start, end), rest = period, []
    for first, last in covered[bisect_left(covered, start, key=lambda each: each[1]) :]:
        if start == end and first <= start and (start < last or first == last):
            return []
        if first >= end:
            break
        if first < last and last > start:
            rest += [(start, first)] if first > start else []
            if (start := last) >= end:
                return rest
    return [*rest, (start, end)]
