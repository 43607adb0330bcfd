"""Looking again: at stored days that were never judged, and, for a person, at those that were set aside."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

import numpy as np

from bessbid import clock
from bessbid.errors import BessbidError, UsageError
from bessbid.intake.judge import TOO_EARLY, judge
from bessbid.intake.precedence import ACCEPTED
from bessbid.intake.usual import Usual
from bessbid.market.days import DAY, FIRST_DAY, days_from, gate_closure, midnight
from bessbid.market.doubts import Doubt
from bessbid.market.series import FUELS, PRICE
from bessbid.store.connection import Connection, Row
from bessbid.store.observations import (
    batch_sources,
    current_values,
    load_published,
    load_timeline,
    lock_observations,
    new_batch,
    record,
)
from bessbid.store.set_aside import doubts_between, find_doubts, mark_accepted, save_doubt, values_of


def set_aside_stored(
    db: Connection, zone: str, series: str, first: date, last: date, usual: Usual | None = None
) -> list[Doubt]:
    """Judge these days as they are stored, since one may have come in unjudged, or with too little beside it.

    A doubtful day's rows stay in the store, and no longer count.
    """
    if not _stored_doubts(db, zone, series, first, last, usual := usual or Usual(db)):
        return []
    lock_observations(db)
    doubts, timeline = (
        _stored_doubts(db, zone, series, first, last, usual),
        load_timeline(db, zone, series, first, last),
    )
    for doubt in doubts:
        (source,) = batch_sources(db, [timeline.last_batch(doubt.day or first)]).values()
        save_doubt(db, doubt, source, clock.now(), new_batch(db, "set aside", str(doubt), clock.now()))
    return doubts


def _stored_doubts(db: Connection, zone: str, series: str, first: date, last: date, usual: Usual) -> list[Doubt]:
    if not len(values := current_values(db, zone, series, first, last)):
        return []
    early = _stored_before_the_gate(db, zone, first, last) if series == PRICE else set()
    accepted = {row["day"] for row in doubts_between(db, zone, series, first, last) if row["accepted_in"]}
    doubts = judge(values.without(early | accepted).by_day(), usual.around(values), None, by_a_person=True)
    return [*(Doubt(zone, series, day, TOO_EARLY) for day in sorted(early)), *doubts]


def _stored_before_the_gate(db: Connection, zone: str, first: date, last: date) -> set[date]:
    """The days of which all the prices were known by then."""
    rows = load_timeline(db, zone, PRICE, first, last).revisions
    days = list(days_from(first, last))
    edges = np.searchsorted(rows.start, [*map(midnight, days), midnight(last + DAY)])
    latest = (rows.known_at[begin:end].max(initial=0) for begin, end in pairwise(edges))
    return {day for day, known_at in zip(days, latest, strict=True) if 0 < known_at < gate_closure(day).timestamp()}


def listing(
    db: Connection, zone: str | None = None, since: date = FIRST_DAY, ids: list[int] | None = None
) -> list[Row]:
    """A day's `state` is `accepted`, `replaced` if other values are in its place, or else `open`."""
    found = []
    for row in find_doubts(db, zone, since, ids):
        quarters = load_timeline(db, row["zone"], row["series"], row["day"], row["day"]).latest_quarters(row["day"])
        is_filled = not np.isnan(quarters[:1] if row["series"] in FUELS else quarters).any()
        found.append(
            {name: row[name] for name in ("id", "zone", "series", "day", "source", "reason", "set_aside_at", "values")}
            | {"zone": row["zone"] or None, "can_be_accepted": bool(row["values"])}
            | {
                "state": "accepted"
                if row["accepted_in"] and _is_in_force(db, row)
                else "replaced"
                if is_filled
                else "open"
            }
        )
    return found


def _is_in_force(db: Connection, row: Row) -> bool:
    timeline = load_published(db, row["zone"], row["series"], row["day"], row["day"])
    return bool(np.array_equal(timeline.latest_at(np.array(row["starts"])), row["values"]))


def accept(db: Connection, ids: Sequence[int]) -> list[Row]:
    """Store those days as they came, in place of anything else. Models and settlement then take them as real."""
    with db:
        lock_observations(db)
        rows = find_doubts(db, None, FIRST_DAY, list(ids))
        if unknown := sorted({*ids} - {row["id"] for row in rows}):
            raise UsageError(f"Nothing was set aside under the id {unknown[0]}: see `bessbid set-aside`.")
        if len({(row["zone"], row["series"], row["day"]) for row in rows}) < len(rows):
            raise UsageError("Two of those are versions of one day: accept only one.")
        for row in rows:
            if (values := values_of(row)) is None:
                doubt = Doubt(row["zone"], row["series"], row["day"], row["reason"])
                raise BessbidError(f"{doubt}, so there is nothing to accept: fetch it again, or import the day.")
            origin = f"set aside as {row['id']}, and accepted"
            record(db, values.as_cleared(), ACCEPTED, f"from {row['source']}, {origin}", clock.now())
            if not _is_in_force(db, row):
                raise BessbidError(
                    f"{row['day']} is stored in shorter intervals than {row['id']} has, and those count."
                )
            if row["accepted_in"] is None:
                mark_accepted(db, row["id"], new_batch(db, ACCEPTED, origin, clock.now()), clock.now())
        return listing(db, ids=list(ids))
